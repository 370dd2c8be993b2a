//! The Lua, the output and the message for each file in `tests/inputs/documents`.

mod support;

use std::process::Command;

use support::{IPERL, text};

#[test]
fn documents() {
    insta::glob!("inputs/documents/*", |path| {
        let run = |flags: &[&str]| {
            let mut command = Command::new(IPERL);
            let output = command
                .args(flags)
                .arg(path.file_name().unwrap())
                .current_dir(path.parent().unwrap())
                .env_remove("IPERL")
                .output()
                .unwrap();
            (
                text(&output.stdout),
                text(&output.stderr),
                output.status.code().unwrap(),
            )
        };
        let (lua, (output, message, status)) = (run(&["--emit-lua"]).0, run(&[]));
        insta::with_settings!({prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!("run", format!("## Lua\n{lua}## Output\n{output}## Message, status {status}\n{message}"));
        });
    });
}
