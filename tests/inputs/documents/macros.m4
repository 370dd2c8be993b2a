define("TWICE(x)", "$x$x")dnl
TWICE("a") lua(<1 + 1>) # TWICE lua(<x>)
perl({ if true then })yes perl(})
