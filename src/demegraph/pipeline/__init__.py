"""Config, plan, shards, summary and tables: the steps that the workflow runs. No matplotlib."""
