"""What the tests of reports share."""

NAME = '=1+1 <img src=x onerror="console.error(1)"></script><b>x'
