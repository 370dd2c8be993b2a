site:
  title: Field & Fern
  tagline: Notes from slow walks in a small wood.
  url: https://blog.example.org/
  author: The editors
