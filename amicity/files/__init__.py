"""Users' files other than graphs: YAML for agents and scenarios, and sensor logs."""
