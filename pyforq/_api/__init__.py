"""The public functions, a topic in each file. A state goes down once, and its result comes up once."""
