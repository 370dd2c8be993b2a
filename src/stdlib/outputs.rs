//! Writing further outputs.

use std::cell::OnceCell;
use std::path::Path;

use crate::lua::{FromLua, Text, Value, natives, runtime_error};
use crate::render::Context;
use crate::stdlib::Library;
use crate::text::paths;
use crate::{Error, ErrorKind, Result};

pub(in crate::stdlib) const LIBRARY: Library = &[("_G", natives![write_file])];

/// Takes the name and the text of one more output.
type Receive = Box<dyn Fn(&Path, &[u8]) -> Result<()>>;

/// Who gets the files. Only a job has a place for them.
#[derive(Default)]
struct Receiver(OnceCell<Receive>);

/// Has `receive` given what `write_file` is.
pub(crate) fn receive_files(cx: Context, receive: impl Fn(&Path, &[u8]) -> Result<()> + 'static) {
    _ = cx.lua.local::<Receiver>().0.set(Box::new(receive));
}

/// `write_file("feed.xml", text)`, or `write_file("a.html", function() include("_page.html") end)`.
fn write_file<'s>(cx: Context<'s>, name: Text, contents: Value<'s>) -> Result<()> {
    let receiver = cx.lua.local::<Receiver>();
    let receive = receiver.0.get().ok_or_else(|| {
        Error::new(ErrorKind::Denied, "`write_file` has no place to write to")
            .hint("an `Engine` has only its one writer; run the document in a `Job`")
    })?;
    let name = paths::from_bytes(&name);
    let found = contents.type_name();
    if found != "function" {
        let text = Text::from_lua(contents, cx.lua).map_err(|_| {
            runtime_error(format!(
                "bad argument #2 to `write_file`: string or function expected, got {found}"
            ))
        })?;
        return receive(&name, &text);
    }
    cx.writer.output().start_capture(false);
    let returned = cx.lua.call(contents, ());
    let written = cx.writer.end_capture();
    match Text::from_lua(returned?, cx.lua) {
        Ok(text) if written.is_empty() => receive(&name, &text),
        _ => receive(&name, &written),
    }
}
