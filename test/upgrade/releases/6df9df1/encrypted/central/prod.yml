short:
  epassword: zVoVepjst6k+kR9lt/9YDQ==
block:
  epassword: Ixw6mutJMPK3KpkQrVaKqAZTqmYIxpP1IyaTBV0NuVc=
long:
  epassword: nmLiPXyl+oLMj+QbAe7wEn6+30tt6LjJTGGS90NT04U3YZNaq6EDpLp0fDSuqKldqY/zEkqPYqjfKzQUGGBZame86vNuy9we0BjKEOVFwBMgOwnCNpgc/Dw36isxskwcw5WfW6Z+owzvVAhr9KxDHw==
