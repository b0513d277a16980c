"""What a system is: components under periodic PM, their failure logic, and its YAML file."""
