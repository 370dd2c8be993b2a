hello: hello.c
	$(CC) -o $@ $<

# --force gives an unchanged output a new time, or make would run iperl again each time.
%.c: %.c.in
	iperl $< -o $@ --line-markers --depfile $@.d --force

-include *.d
