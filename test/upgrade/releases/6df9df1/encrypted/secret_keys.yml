".encrypted":
  short: "$AES$:edL1GZTg1mkhwD+PsZv1jmjyvMAaA5YacvraX9FL6T3z3A"
  block: "$AES$:5q2ZmYWxk9c5fWFFmXSrrtrjJdVgs9IpitnwqRckSBYTze9q3LGpfhDvJEA"
  long: "$AES$:qWnBk93+YOCbfbWy+UNHEAoK9yyuarIOmRPQx9/oZVtIZlfpaRCB1fdH6i9JgS7Xdq8sqj496hnOSvW0Mu1jADJ0lMmtzoQOVMh2fdMuCAn7MdDMme8KvFgD0lY7GIiMpifTo8zzCVWAp+E7JJxP483+EQIudb/mxV0tPCl6qm/Be9aurdod"
  ".salt": "03470dccd9f6ea740efb439a438b36c0"
  ".key": "$AES$:VmDzld0zSffGPlIds3MjoGHDOWizVUo/eBlHGpoN7ous0Za6Juw"
  ".version": 1
