//! Compiles the Lua half of the library, and has the command export Lua's API to native modules.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

const PRELUDE: &str = "src/stdlib/prelude";

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    compile_prelude(&out)?;
    if env::var_os("CARGO_FEATURE_CLI").is_some() {
        export_lua(&out)?;
    }
    Ok(())
}

/// Bytecode depends on byte order alone, so for a target with the other one the source is embedded.
fn compile_prelude(out: &Path) -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed={PRELUDE}");
    let lua = mlua::Lua::new();
    let is_portable =
        (env::var("CARGO_CFG_TARGET_ENDIAN")? == "little") == cfg!(target_endian = "little");
    for entry in fs::read_dir(PRELUDE)? {
        let path = entry?.path();
        let Some(name) = path
            .file_stem()
            .filter(|_| path.extension() == Some("lua".as_ref()))
        else {
            continue;
        };
        let source = fs::read(&path)?;
        let chunk = lua.load(&source).set_name(format!("@{}", path.display()));
        let bytecode = chunk.into_function()?.dump(true);
        fs::write(out.join(name), if is_portable { bytecode } else { source })?;
    }
    Ok(())
}

/// A C module expects the program that loads it to have Lua's functions.
fn export_lua(out: &Path) -> Result<(), Box<dyn Error>> {
    match env::var("CARGO_CFG_TARGET_OS")?.as_str() {
        "macos" => println!("cargo:rustc-link-arg-bins=-Wl,-export_dynamic"),
        "linux" | "freebsd" | "netbsd" | "openbsd" => {
            let list = out.join("exports");
            fs::write(&list, "{ lua_*; luaL_*; luaopen_*; };\n")?;
            println!(
                "cargo:rustc-link-arg-bins=-Wl,--dynamic-list={}",
                list.display()
            );
        }
        _ => {}
    }
    Ok(())
}
