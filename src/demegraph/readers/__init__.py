"""Networks from files, networkx and pandas. Imports only the model of ours."""
