# conda env create -f environment.yml. A test keeps this in step with pyproject.toml.
name: demegraph
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11
  - pip
  - click>=8.2
  - defusedxml>=0.7
  - demes>=0.2.3
  - matplotlib-base>=3.9
  - mpmath>=1.3
  - networkx>=3.3
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - platformdirs>=4
  - pyarrow>=17
  - pydantic>=2.8
  - pygments>=2.15
  - pyyaml>=6
  - scipy>=1.14
  - tqdm>=4.66
  - pip:
      - --editable .  # which adds Snakemake and its SLURM plugin
