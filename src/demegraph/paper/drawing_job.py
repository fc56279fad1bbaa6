"""The workflow's job that draws one of the figures of figures.yaml."""

from demegraph.figures.jobs import draw_from_tables
from demegraph.paper.catalogue import drawing
from demegraph.pipeline.figure_settings import read_figure_settings


def draw_figure(settings_file: str, pdf: str, png: str, *table_files: str) -> None:
    figure = read_figure_settings(settings_file)
    draw_from_tables(drawing(figure.name), figure, table_files, [pdf, png])
