"""The statistics behind the labs, one module per lesson. Everything here is seeded, so a lab's numbers repeat."""
