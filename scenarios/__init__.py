"""Published studies: one package each, found through the YAML files in conf/scenario."""
