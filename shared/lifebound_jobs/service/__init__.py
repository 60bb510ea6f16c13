"""What the gateway and the workers stand on: settings, the broker, the SQL store and what it holds."""
