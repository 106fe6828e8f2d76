"""Finding violated inequalities: subtour oracles, blossoms and combs."""
