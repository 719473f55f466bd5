"""The model table. Each kind of section is a class in `front`, `branches`, `heads` or `decisions`; `parts` lists them
and puts them together, and `container` turns that into bytes and back."""
