//! Does at build time what would otherwise slow every start of the program.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const LIBRARY: [&str; 7] = [
    "prelude", "errors", "lazy", "order", "scopes", "system", "text",
];

/// The functions that a small document runs, as `benches/startup_order.py` lists them.
const STARTUP_ORDER: &str = "src/startup-order.txt";

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    compile_library(&out)?;

    println!("cargo:rerun-if-env-changed=IPERL_LINK_DYNAMIC");
    println!("cargo:rerun-if-changed={STARTUP_ORDER}");
    let target = env::var("TARGET")?;
    let wants_static = env::var_os("CARGO_FEATURE_CLI").is_some()
        && env::var("PROFILE")? == "release"
        && env::var_os("IPERL_LINK_DYNAMIC").is_none();
    if wants_static && target.ends_with("-linux-gnu") && target == env::var("HOST")? {
        for argument in static_link_arguments(&out).unwrap_or_default() {
            println!("cargo:rustc-link-arg-bins={argument}");
        }
    }
    Ok(())
}

/// Compiles the Lua half of the library. Bytecode depends on byte order alone, so for a target
/// with the other one the source is embedded.
fn compile_library(out: &Path) -> Result<(), Box<dyn Error>> {
    let lua = mlua::Lua::new();
    let is_portable =
        (env::var("CARGO_CFG_TARGET_ENDIAN")? == "little") == cfg!(target_endian = "little");
    for name in LIBRARY {
        let path = format!("src/engine/library/{name}.lua");
        println!("cargo:rerun-if-changed={path}");
        let source = fs::read(&path)?;
        let bytecode = lua
            .load(&source)
            .set_name(format!("@{path}"))
            .into_function()?
            .dump(true);
        fs::write(out.join(name), if is_portable { bytecode } else { source })?;
    }
    Ok(())
}

/// What makes the linker take the C library's archives, if a trial shows that this works here.
///
/// Loading shared libraries and relocating the program take longer than a small document does.
/// A package cannot turn on `crt-static` for itself, so linker scripts stand in for the libraries.
fn static_link_arguments(out: &Path) -> Option<Vec<String>> {
    let archive = |name: &str| {
        let found = Command::new("cc")
            .arg(format!("-print-file-name=lib{name}.a"))
            .output()
            .ok()?;
        let path = String::from_utf8(found.stdout).ok()?.trim().to_owned();
        Path::new(&path)
            .is_absolute()
            .then(|| format!("\"{path}\" "))
    };
    let group = format!(
        "GROUP({})",
        ["m", "c", "gcc_eh", "gcc"]
            .map(archive)
            .into_iter()
            .collect::<Option<String>>()?
    );
    let folder = out.join("static");
    fs::create_dir_all(&folder).ok()?;
    for name in ["c", "m", "gcc_s"] {
        fs::write(folder.join(format!("lib{name}.a")), &group).ok()?;
    }
    let script = folder.join("order.ld");
    fs::write(
        &script,
        order_script(&fs::read_to_string(STARTUP_ORDER).ok()?),
    )
    .ok()?;
    let mut arguments = vec![
        format!("-L{}", folder.to_str()?),
        format!("-T{}", script.to_str()?),
    ];
    arguments.extend(["-static", "-no-pie"].map(String::from));
    // To word its message for a stack overflow, Rust's runtime asks where the stack ends, and the C
    // library finds that out by parsing /proc/self/maps: a tenth of a start. Any function that does
    // not return 0 stands for "unknown", which the runtime accepts.
    arguments.extend(
        [
            "-Wl,--wrap=pthread_getattr_np",
            "-Wl,--defsym=__wrap_pthread_getattr_np=getpid",
        ]
        .map(String::from),
    );
    // What lld has just written starts a few percent slower than what GNU ld has.
    let with_gnu_ld = [&arguments[..], &["-fuse-ld=bfd".to_owned()]].concat();
    [with_gnu_ld, arguments]
        .into_iter()
        .find(|arguments| trial(&folder, arguments).unwrap_or(false))
}

/// Whether a program that is linked with `arguments` runs, with threads and unwinding.
fn trial(folder: &Path, arguments: &[String]) -> Option<bool> {
    let (source, program) = (folder.join("trial.rs"), folder.join("trial"));
    fs::write(
        &source,
        "fn main() { assert!(std::thread::spawn(|| panic!()).join().is_err()) }",
    )
    .ok()?;
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let mut rustc = Command::new(env::var_os("RUSTC")?);
    rustc
        .arg(&source)
        .arg("-o")
        .arg(&program)
        .args(flags.split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(
        arguments
            .iter()
            .map(|argument| format!("-Clink-arg={argument}")),
    );
    let succeeds =
        |command: &mut Command| command.output().is_ok_and(|output| output.status.success());
    Some(succeeds(&mut rustc) && succeeds(&mut Command::new(program)))
}

/// A linker script that puts these functions and members of the C library side by side, so that
/// a start maps few pages. A name that nothing has any more does no harm.
fn order_script(names: &str) -> String {
    let function = |name: &str| format!("    *(.text.{name}* .text.unlikely.{name}*)\n");
    let exact = names.lines().map(|name| match name.ends_with(".o") {
        true => format!("    *libc.a:{name}(.text .text.*)\n"),
        false => function(name),
    });
    // With another compiler the hashes differ. Without them a name matches more than is needed.
    let loose = names
        .lines()
        .filter_map(|name| name.rsplit_once("17h"))
        .map(|(name, _hash)| function(name));
    let sections: String = exact.chain(loose).collect();
    format!("SECTIONS {{\n  .text.startup_order : {{\n{sections}  }}\n}} INSERT BEFORE .text;\n")
}
