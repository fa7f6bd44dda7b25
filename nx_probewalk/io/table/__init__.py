"""The sniffing and scanning that text formats share."""
