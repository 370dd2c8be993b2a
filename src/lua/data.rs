//! Data as Lua tables, and Lua tables as data.

use std::cell::RefCell;
use std::ffi::CStr;
use std::sync::Arc;

use foldhash::HashSet;

use super::ffi::Plain;
use super::{IntoLua, Lua, Table, Value, native, runtime_error};
use crate::data::{self, MAX_DEPTH, Map, Provenance, Tagged};
use crate::text::encoding;
use crate::{Error, ErrorKind, Result};

/// Records with the same keys share one list of them. This many are remembered to find one.
const KEY_ORDERS: usize = 64;
/// The field that marks the metatable of a tagged value.
const TAGGED: &CStr = c"__tagged";

/// The bits of the floats from data that Lua's 14 digits may not be enough for. A Lua number has
/// no room for a mark, so they are known by their values.
#[derive(Default)]
struct LongFloats {
    published: RefCell<HashSet<u64>>,
    loaded: RefCell<HashSet<u64>>,
}

impl LongFloats {
    fn of(&self, provenance: Provenance) -> Option<&RefCell<HashSet<u64>>> {
        match provenance {
            Provenance::Published => Some(&self.published),
            Provenance::Loaded => Some(&self.loaded),
            Provenance::Computed => None,
        }
    }
}

/// A quick test that is true of prices and most other floats that people type.
#[inline]
fn is_surely_short(number: f64) -> bool {
    let millionths = (number * 1e6 + 0.5_f64.copysign(number)) as i64;
    millionths.unsigned_abs() < 10_u64.pow(14) && millionths as f64 / 1e6 == number
}

impl Lua {
    /// `value` as Lua has it. [`IntoLua`] does this for [`Provenance::Loaded`].
    pub fn data(&self, value: &data::Value, provenance: Provenance) -> Result<Value<'_>> {
        Builder::new(self, provenance).value(value)
    }

    /// The metatable for a table with the entries of `map`.
    pub fn key_order_of(&self, map: &Map) -> Result<Table<'_>> {
        let nulls = map.iter().filter(|(_, value)| value.is_null());
        let keys = map.iter().map(|(key, _)| &**key);
        self.key_order_with_nulls(keys, nulls.map(|(key, _)| &**key))
    }

    /// All the digits of a float that came from data, if Lua's own text would lose some.
    #[inline]
    pub fn long_float_text(&self, number: f64) -> Option<String> {
        if is_surely_short(number) {
            return None;
        }
        let floats = self.local::<LongFloats>();
        let has = |set: &RefCell<HashSet<u64>>| set.borrow().contains(&number.to_bits());
        if !has(&floats.published) && !has(&floats.loaded) {
            return None;
        }
        let text = format!("{number:?}");
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, ""));
        let significant = mantissa.trim_matches(['-', '0', '.']);
        if significant.bytes().filter(u8::is_ascii_digit).count() <= 14 {
            return None;
        }
        Some(match exponent.parse::<i32>() {
            Ok(exponent) => format!("{mantissa}e{exponent:+03}"),
            Err(_) => text,
        })
    }

    /// Whether [`Lua::long_float_text`] can have anything to give.
    pub fn has_long_floats(&self) -> bool {
        let floats = self.local::<LongFloats>();
        !floats.published.borrow().is_empty() || !floats.loaded.borrow().is_empty()
    }

    /// Makes the floats of this provenance so far print as computed ones do.
    pub fn forget_floats(&self, provenance: Provenance) {
        if let Some(floats) = self.local::<LongFloats>().of(provenance) {
            floats.take();
        }
    }

    fn note_float(&self, number: f64, provenance: Provenance) {
        if !is_surely_short(number)
            && let Some(floats) = self.local::<LongFloats>().of(provenance)
        {
            floats.borrow_mut().insert(number.to_bits());
        }
    }

    /// Has the floats in `value` print as if [`Lua::data`] had just made them.
    pub fn note_floats(&self, value: &data::Value, provenance: Provenance) {
        match value {
            data::Value::Float(number) => self.note_float(*number, provenance),
            _ => value
                .children()
                .for_each(|child| self.note_floats(child, provenance)),
        }
    }
}

impl<'s> IntoLua<'s> for &data::Value {
    fn into_lua(self, lua: &'s Lua) -> Result<Value<'s>> {
        lua.data(self, Provenance::Loaded)
    }
}

impl<'s> IntoLua<'s> for &Map {
    fn into_lua(self, lua: &'s Lua) -> Result<Value<'s>> {
        let table = Builder::new(lua, Provenance::Loaded).map(self);
        table.map(Value::Table)
    }
}

struct Builder<'s, 'd> {
    lua: &'s Lua,
    provenance: Provenance,
    /// Maps by the [`fingerprint`] of their keys, each with its key order. Empty until one is met.
    orders: Vec<Option<(&'d Map, Table<'s>)>>,
}

/// The readers share the names of fields, so their addresses tell sets of keys apart.
fn fingerprint(map: &Map) -> usize {
    let mixed = map.iter().fold(0, |mixed: u64, (key, value)| {
        let word = Arc::as_ptr(key).addr() as u64 | u64::from(value.is_null());
        (mixed.rotate_left(5) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    });
    (mixed >> 40) as usize % KEY_ORDERS
}

fn have_same_keys(a: &Map, b: &Map) -> bool {
    let mut pairs = a.iter().zip(b.iter());
    a.len() == b.len()
        && pairs.all(|(a, b)| Arc::ptr_eq(a.0, b.0) && a.1.is_null() == b.1.is_null())
}

/// Most values are these, and go into a table by a shorter way than [`Builder::value`].
#[inline(always)]
fn plain(value: &data::Value) -> Option<Plain<'_>> {
    Some(match value {
        data::Value::Bool(flag) => Plain::Boolean(*flag),
        data::Value::Integer(number) => Plain::Integer(*number),
        data::Value::Float(number) if is_surely_short(*number) => Plain::Number(*number),
        data::Value::String(text) => Plain::String(text.as_bytes()),
        _ => return None,
    })
}

impl<'s, 'd> Builder<'s, 'd> {
    fn new(lua: &'s Lua, provenance: Provenance) -> Self {
        Self {
            lua,
            provenance,
            orders: Vec::new(),
        }
    }

    #[inline]
    fn value(&mut self, value: &'d data::Value) -> Result<Value<'s>> {
        Ok(match value {
            data::Value::Null => Value::Nil,
            data::Value::Bool(flag) => Value::Boolean(*flag),
            data::Value::Integer(number) => Value::Integer(*number),
            data::Value::Float(number) => {
                self.lua.note_float(*number, self.provenance);
                Value::Number(*number)
            }
            data::Value::String(text) => Value::String(self.lua.string(text.as_bytes())?),
            data::Value::List(items) => Value::Table(self.list(items)?),
            data::Value::Map(map) => Value::Table(self.map(map)?),
            data::Value::Tagged(tagged) => Value::Table(self.tagged(tagged)?),
        })
    }

    fn list(&mut self, items: &'d [data::Value]) -> Result<Table<'s>> {
        let list = self.lua.table_with_room(items.len(), 0)?;
        for (position, item) in (1..).zip(items) {
            match plain(item) {
                Some(plain) => list.set_plain(None, position, plain)?,
                None if item.is_null() => list.set_item(position, &self.lua.bridge().null)?,
                None => list.set_item(position, self.value(item)?)?,
            }
        }
        Ok(list)
    }

    fn map(&mut self, map: &'d Map) -> Result<Table<'s>> {
        let table = self.lua.table_with_room(0, map.len())?;
        let order = self.key_order(map)?;
        for (position, (_, value)) in (1..).zip(map.iter()) {
            match plain(value) {
                Some(plain) => table.set_plain(Some(&order), position, plain)?,
                None => table.raw_set(order.raw_item(position)?, self.value(value)?)?,
            }
        }
        table.set_metatable(&order)?;
        Ok(table)
    }

    fn key_order(&mut self, map: &'d Map) -> Result<Table<'s>> {
        if self.orders.is_empty() {
            self.orders.resize_with(KEY_ORDERS, || None);
        }
        match &mut self.orders[fingerprint(map)] {
            Some((other, order)) if have_same_keys(map, other) => order.copy(),
            slot => {
                let order = match self.provenance {
                    Provenance::Computed => self.lua.key_order(map.iter().map(|(key, _)| &**key)),
                    _ => self.lua.key_order_of(map),
                };
                slot.insert((map, order?)).1.copy()
            }
        }
    }

    #[cold]
    fn tagged(&mut self, tagged: &'d Tagged) -> Result<Table<'s>> {
        let nulls = tagged.value.is_null().then_some("value");
        let order = self.lua.key_order_with_nulls(["tag", "value"], nulls)?;
        order.raw_set(TAGGED.to_bytes(), true)?;
        order.raw_set("__tostring", native!(refuse_to_print))?;
        order.raw_set("__concat", native!(refuse_to_print))?;
        let table = self.lua.table_with_room(0, 2)?;
        table.raw_set("tag", &*tagged.tag)?;
        table.raw_set("value", self.value(&tagged.value)?)?;
        table.set_metatable(&order)?;
        Ok(table)
    }
}

/// A tag stands for some program's own processing, so its argument must not pass for the value.
fn refuse_to_print(left: Value, right: Value) -> Result<()> {
    let tag = match left.tag()? {
        Some(tag) => tag,
        None => right.tag()?.unwrap_or_default(),
    };
    let error = runtime_error(format!("cannot print a value with the YAML tag `{tag}`"));
    Err(error.hint("print its `.value`, or write it whole with `to_yaml`"))
}

impl Value<'_> {
    /// A table whose keys are 1 to n is a list. So is an empty one, unless it came from a map.
    pub fn to_data(&self, lua: &Lua) -> Result<data::Value> {
        self.to_data_within(lua, MAX_DEPTH)
    }

    pub fn to_data_within(&self, lua: &Lua, deepest: usize) -> Result<data::Value> {
        let size = 0;
        Reader { lua, size, deepest }.read(self, 0)
    }

    /// The tag of a tagged YAML value.
    pub fn tag(&self) -> Result<Option<String>> {
        match self {
            Self::Table(table) if table.metafield(TAGGED)?.is_true() => {
                let tag = table.raw_get("tag")?;
                Ok(tag.as_bytes().map(|tag| encoding::guess(tag).into_owned()))
            }
            _ => Ok(None),
        }
    }

    /// Whether this is the global `null`, which stands for a null where nil cannot.
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Table(table) if table.slot().identity() == table.lua().bridge().null_identity)
    }
}

struct Reader<'s> {
    lua: &'s Lua,
    /// Roughly the bytes made so far. Tables that share parts can be far larger as data.
    size: usize,
    deepest: usize,
}

impl Reader<'_> {
    fn read(&mut self, value: &Value, depth: usize) -> Result<data::Value> {
        self.size += 64 + value.as_bytes().map_or(0, |text| 2 * text.len());
        self.lua.reserve(self.size)?;
        self.lua.budget().check_time()?;
        Ok(match value {
            _ if value.is_nil() || value.is_null() => data::Value::Null,
            Value::Boolean(flag) => data::Value::Bool(*flag),
            Value::Integer(number) => data::Value::Integer(*number),
            Value::Number(number) => data::Value::Float(*number),
            Value::Table(table) if !value.is_raw() => self.table(table, depth + 1)?,
            other => self.text(other)?,
        })
    }

    fn text<T: for<'a> From<&'a str>>(&self, value: &Value) -> Result<T> {
        let text = value.with_text(self.lua, |text, _| T::from(&encoding::guess(text)))?;
        text.ok_or_else(|| runtime_error(format!("{} is not data", value.described())))
    }

    fn table(&mut self, table: &Table, depth: usize) -> Result<data::Value> {
        let deepest = self.deepest;
        if depth > deepest {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the table holds itself, or nests more than {deepest} levels deep"),
            ));
        }
        if let Some(tag) = Value::Table(table.view()).tag()? {
            return match self.read(&table.raw_get("value")?, depth)? {
                data::Value::Tagged(_) => Err(runtime_error("a value cannot have two YAML tags")),
                value => Ok(value.tagged(&tag)),
            };
        }
        let keys = table.keys()?;
        if keys.others.raw_len() == 0 && !(keys.listed == 0 && table.has_key_order()?) {
            let items =
                (1..=keys.listed).map(|position| self.read(&table.raw_item(position)?, depth));
            return Ok(data::Value::List(items.collect::<Result<_>>()?));
        }
        let mut entries = Vec::with_capacity((keys.listed + keys.others.raw_len()) as usize);
        for key in keys.iter() {
            let key = key?;
            entries.push((
                self.text(&key)?,
                self.read(&table.value_or_null(&key)?, depth)?,
            ));
        }
        Ok(data::Value::Map(entries.into_iter().collect()))
    }
}
