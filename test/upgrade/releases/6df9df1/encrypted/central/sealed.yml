".encrypted":
  short:
    password: "$AES$:u6MEnLCzFJJkO4ptJTq5ETQbiJ0UxKOkzRv3uwXJxsr0mQ"
  block:
    password: "$AES$:XWSeLjyBxMG8KhVOMlQ5AytEdmPERZawSoJqxCiZFGrCLJLk1k5kIHN4n+M"
  long:
    password: "$AES$:q6HCET7X8EabOF9DXf5KyQSIEw51O8dxnY/XcsC/MA7DEK3bXiAgQh2brVlJtEyCCLbco4z/oasWV/URdEuowMUl90nnFaU2oy1uihzJuWB3Ccu0xAYvwmpLqHWRa0EmokduUHO63TKP93i43HVlajq2ai1cGmQSYsAD5WiIkEHPLrQicoDF"
  ".salt": "dcf00e1a6d82b11b22a34e26e788666f"
  ".key": "$AES$:Oc5OoUW1QeFRvv/tos0tRZMcg7Kl8R1c6MUrOaZ6CBcifVUJdQA"
  ".version": 1
