"""Finding violated subtour cuts: what an oracle is given, those built in, and the certifier."""
