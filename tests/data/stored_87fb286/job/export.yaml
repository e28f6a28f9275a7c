jobs:
  - kira2math: {target: [[bubble, list]]}
