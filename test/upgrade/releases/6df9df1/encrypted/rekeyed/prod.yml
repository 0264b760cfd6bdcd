short:
  epassword: zvEP2I4JEMlHVyX2vR4pNA==
block:
  epassword: nvCvFUpulfY/i5wh2hetK8I81OO+k/yxXLjz47LXXyk=
long:
  epassword: Xakkh8rl+yx56breJsnrrAa7NgsJlZty3rV9NE+hXOugyOZ4sgaGahcT7Kraf9fLqaM+KKtkaQ5x0j0rhgyrtRX4I7qA4bfFBogqE7If9DtV0fydQFRdOGpt4N+c1k15jWjmLLmpqiDCsZ64mYbv+g==
