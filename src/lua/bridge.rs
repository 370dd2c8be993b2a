//! All that Rust and the prelude, which is the Lua half of the library, offer each other.
//!
//! Each file of the prelude is called with two tables: it reads a [`RustHalf`] from the first, and
//! adds to the second what becomes the [`Bridge`]. Documents reach neither.

use super::{Key, Lua, Native};
use crate::{Error, ErrorKind, Result};

macro_rules! bridge {
    (
        from Rust { $($(#[$rust_doc:meta])* $rust:ident,)* }
        from Lua { $($(#[$lua_doc:meta])* $lua:ident,)* }
    ) => {
        /// What Rust offers the prelude.
        pub(crate) struct RustHalf {
            /// Whether documents are held to safe mode.
            pub is_safe: bool,
            $($(#[$rust_doc])* pub $rust: Native,)*
        }

        /// What the prelude offers Rust.
        pub(crate) struct Bridge {
            $($(#[$lua_doc])* pub $lua: Key,)*
            pub(super) raw_identity: usize,
            pub(super) null_identity: usize,
        }

        impl Bridge {
            /// Runs the files of the prelude, and keeps what they offer.
            pub fn connect(lua: &Lua, rust: &RustHalf, prelude: &[&'static [u8]]) -> Result<()> {
                let (from_rust, from_lua) = (lua.table_with_room(0, 32)?, lua.table_with_room(0, 16)?);
                from_rust.raw_set("is_safe", rust.is_safe)?;
                $(from_rust.raw_set(stringify!($rust), rust.$rust)?;)*
                for file in prelude {
                    lua.call(lua.load_prelude(file)?, (&from_rust, &from_lua))?;
                }
                let identity = |name: &str| {
                    let identity = from_lua.raw_get(name)?.slot().map(|slot| slot.identity());
                    identity.ok_or_else(|| Error::new(ErrorKind::Runtime, format!("the prelude lacks `{name}`")))
                };
                $(identity(stringify!($lua))?;)*
                lua.set_bridge(Self {
                    $($lua: Key::new(lua, from_lua.raw_get(stringify!($lua))?)?,)*
                    raw_identity: identity("raw_metatable")?,
                    null_identity: identity("null")?,
                });
                Ok(())
            }
        }
    };
}

bridge! {
    from Rust {
        /// `(name, count, hush)`: starts an included file, and gives its chunk and arguments.
        enter_file,
        /// `(text, options, name)`: the same for a text.
        enter_text,
        /// Ends the innermost document.
        leave,
        /// `(values...)`: writes to the output, as `io.write` does.
        write,
        /// Passes on what has been written.
        flush,
        /// Makes the next text start a Pod paragraph.
        paragraph,
        /// Runs the innermost document, which is in the `gnu-m4` style.
        run_gnu_m4,
        /// Fails if the time is up.
        check_time,
        /// Sends what is written to a capture.
        start_capture,
        /// Gives what has been captured.
        end_capture,
        /// `(text)`: gives a raw value.
        make_raw,
        /// `(values...)`: joins them, and escapes the strings if any is raw.
        concatenate,
        /// Notes that the state has to be closed, even if the process is about to end.
        expect_finalizers,
        /// `(_, name)`: gives what a name means in a macro's arguments.
        look_up_in_arguments,
        /// `(_, name)`: gives what a name means in a macro's definition.
        look_up_in_body,
        /// `(_, name)`: warns if a global that is nil has a macro's name.
        missing_global,
        /// `(name, member)`: warns that the library's member hides the data's.
        hidden_member,
        /// `(name, variables)`: has the rest of the document captured for a layout.
        start_layout,
        /// Starts the layout that waits for the innermost document, and gives its chunk.
        enter_layout,
        /// `(node, key)`: gives a part of shared data.
        child_of,
        /// `(node)`: gives the key order of a map in shared data.
        keys_of,
        /// `(thrown)`: gives it in the document's terms.
        explain,
        /// Tells whether an error has ended the run for good.
        is_fatal,
        /// `(thrown)`: raises such an error again.
        rethrow_fatal,
        /// `(power)`: fails if safe mode forbids that.
        require_power,
        /// `(name)`: checks and records that a file is read.
        will_read,
        /// `(name)`: gives a module's file, and the places tried.
        module_path,
        /// `(file)`: gives a module's chunk.
        load_module,
    }
    from Lua {
        /// `(chunk, arguments)`: runs a document that has been entered, and leaves it.
        run,
        /// The global `include`.
        include,
        /// `(file)`: gives the rest of an open file.
        read_all,
        /// The global `tostring`.
        tostring,
        /// The global `pairs`.
        pairs,
        /// The global `null`.
        null,
        /// The metatable of raw values.
        raw_metatable,
        /// What generated code knows as `__iperl`.
        chunk_helpers,
        /// The globals of a macro's arguments.
        argument_scope,
        /// The globals of the Lua in a macro's definition.
        body_scope,
        /// The metatable of the globals, once there are macros.
        globals_metatable,
        /// The values that the built-in names started with.
        originals,
        /// The data's values for the names that are built in.
        shadowed,
        /// `(name, value)`: gives the data in place of a built-in value that it shadows.
        data_or_value,
        /// Lua's own `string.format`.
        format,
        /// The metatable of an include's own variables.
        scope_metatable,
        /// The names that data does not take, as keys.
        builtin_names,
        /// `(data, unchanged keys)`: makes data the globals.
        publish,
        /// `(node, length)`: gives a table of shared data that is made on demand.
        lazy,
    }
}
