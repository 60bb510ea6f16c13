"""The web console: pages rendered on the server, which load nothing from outside."""
