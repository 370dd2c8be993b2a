divert(-1)
A DNS zone. Each host is named once, and the reverse records follow from it.
define("NET", "192.0.2")
define("last", 9)
define("HOST(name)", [[define("last", incr(last()))$name IN A NET.last
divert(1)last IN PTR $name.example.org.
divert(0)]])
divert(0)dnl
$ORIGIN example.org.
HOST("www")HOST("mail")dnl
ifdef("STAGING", "HOST('staging')")dnl
lua({ for i = 1, 2 do node = "node" .. i })HOST(node)lua(})dnl

$ORIGIN 2.0.192.in-addr.arpa.
