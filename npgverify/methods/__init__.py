"""The methods. Each file here that defines METHOD is one of them."""
