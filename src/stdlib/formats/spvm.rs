//! The `spvm` table.

use crate::Result;
use crate::formats::spvm;
use crate::lua::{Lua, Table, Text, natives};
use crate::stdlib::Library;

/// Roughly how many bytes the tokens take for each of the source, at most.
const GROWTH: usize = 128;

pub(in crate::stdlib) const LIBRARY: Library = &[("spvm", natives![tokens])];

/// `spvm.tokens("my $n = 1;")[4].value` is 1.
fn tokens<'s>(lua: &'s Lua, source: Text) -> Result<Table<'s>> {
    lua.reserve(GROWTH * source.len())?;
    let list = lua.table()?;
    for token in spvm::tokens("<SPVM>", &*source)? {
        let record = lua.table_with_room(0, 4)?;
        record.raw_set("kind", token.kind().name())?;
        record.raw_set("text", token.text())?;
        record.raw_set("line", token.line())?;
        match token.value() {
            Some(spvm::Value::Integer(number)) => record.raw_set("value", *number)?,
            Some(spvm::Value::Float(number)) => record.raw_set("value", *number)?,
            Some(spvm::Value::Bytes(bytes)) => record.raw_set("value", &bytes[..])?,
            None => {}
        }
        list.push(record)?;
    }
    Ok(list)
}
