CFLAGS ?= -O2 -Wall -Wextra
SOURCES = main.c supervisor.c process.c node.c take_turns.c exchange.c messages.c json.c memory.c clocks.c

c-agent: $(SOURCES) c-agent.h
	$(CC) -std=c11 -D_POSIX_C_SOURCE=200809L $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(SOURCES) -lmosquitto -lcjson $(LDLIBS)

.PHONY: clean
clean:
	rm -f c-agent
