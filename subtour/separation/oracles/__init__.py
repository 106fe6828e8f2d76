"""The pluggable finders of subtour cuts: what one is given, and those built in."""
