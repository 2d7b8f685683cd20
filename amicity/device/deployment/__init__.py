"""The files of `amicity deploy`.

agent_files  each agent of a scenario as one YAML file that needs no other
access       the broker's configuration, access list and passwords
units        a systemd unit for each agent
folder       writes them all, with the installer
"""
