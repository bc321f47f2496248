"""Evidence: making certificates, reading them and checking them."""
