"""The sniffing and scanning of rows and columns, which the formats share."""
