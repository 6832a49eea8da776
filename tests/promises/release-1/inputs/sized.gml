graph [
  node [
    id 0
    label "ann"
    size 3
  ]
  node [
    id 1
    label "bo"
    size 2
  ]
  edge [
    source 0
    target 1
  ]
]
