"""DriverOrigins who share a network of ports: by formula, and by replay."""
