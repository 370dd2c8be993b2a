name: Field notes
posts:
  - {file: owls, title: Owls & other night birds}
  - {file: moss, title: Moss}
