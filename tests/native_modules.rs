//! `require` loads C modules, which call the Lua that is built into the command.

#![cfg(target_os = "linux")]

mod support;

use support::Folder;

#[test]
fn a_module_that_is_compiled_here() {
    let source = "void lua_pushinteger(void *, long long);
        int luaopen_answer(void *state) { lua_pushinteger(state, 42); return 1; }";
    let folder = Folder::new();
    folder
        .write("answer.c", source)
        .sh("cc -shared -fPIC answer.c -o answer.so");
    assert_eq!(folder.sh("iperl -B -i '!<(require \"answer\")>!'"), "42");
    assert!(
        folder
            .sh("! iperl -B --safe -i '!<(require \"answer\")>!' 2>&1")
            .contains("'answer' not found")
    );
}

#[test]
#[ignore = "needs lua-lpeg"]
fn lpeg_as_debian_ships_it() {
    let folder = Folder::new();
    folder.write(
        "doc",
        "!local lpeg = require 'lpeg'\n!<lpeg.C(lpeg.R'09'^1):match('42x')>!",
    );
    assert_eq!(
        folder.sh("LUA_CPATH=\"$(echo /usr/lib/*/lua/5.4)/?.so\" iperl -B doc"),
        "42"
    );
}
