// gone
##include <stdio.h>
#define("SIZE", \
  4)
char *s = "/* SIZE */"; /* stays */
#return
never
