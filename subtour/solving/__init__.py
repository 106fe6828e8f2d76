"""The entry points, the subtour LP loop, the driver of searches, and results."""
