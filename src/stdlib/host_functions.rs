//! The functions that a Rust program adds, whose arguments and results go through `serde`.

use std::fmt::Display;
use std::rc::Rc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

use crate::lua::{Bound, Lua, Many, Object, Rest, native, runtime_error};
use crate::{Result, data};

type Body = dyn Fn(Vec<data::Value>) -> Result<data::Value>;

pub(crate) struct HostFunction {
    name: String,
    body: Box<Body>,
}

impl Object for HostFunction {
    const NAME: &'static str = "host function";
}

impl HostFunction {
    pub fn new<A: DeserializeOwned, R: Serialize, E: Display>(
        name: &str,
        function: impl Fn(A) -> Result<R, E> + 'static,
    ) -> Self {
        let label = name.to_owned();
        let body = move |arguments: Vec<data::Value>| {
            let arguments =
                serde_json::to_value(data::Value::List(arguments.into())).and_then(read_arguments);
            let arguments = arguments
                .map_err(|cause| runtime_error(format!("bad arguments to `{label}`: {cause}")))?;
            let result = function(arguments)
                .map_err(|cause| runtime_error(format!("`{label}` failed: {cause}")))?;
            data::from_serde(&result)
        };
        Self {
            name: name.to_owned(),
            body: Box::new(body),
        }
    }

    /// Makes it a global that counts as built in.
    pub fn install(self, lua: &Lua) -> Result<()> {
        let name = lua.string(&self.name)?;
        let function = native!(call).bind(lua, Rc::new(self))?;
        lua.globals()?.raw_set(&name, &function)?;
        lua.bridge()
            .originals
            .table(lua)?
            .raw_set(&name, &function)?;
        lua.bridge().builtin_names.table(lua)?.raw_set(&name, true)
    }
}

fn read_arguments<A: DeserializeOwned>(mut list: Json) -> serde_json::Result<A> {
    A::deserialize(&list).or_else(|cause| {
        match list.as_array().is_some_and(Vec::is_empty) {
            // `()` is read from null, not from an empty list.
            true => list = Json::Null,
            // A key without a value may be one that the function has a default for.
            false => remove_null_keys(&mut list),
        }
        A::deserialize(&list).or(Err(cause))
    })
}

fn remove_null_keys(value: &mut Json) {
    match value {
        Json::Array(items) => items.iter_mut().for_each(remove_null_keys),
        Json::Object(entries) => {
            entries.retain(|_, value| !value.is_null());
            entries.values_mut().for_each(remove_null_keys);
        }
        _ => {}
    }
}

fn call<'s>(
    lua: &'s Lua,
    Bound(function): Bound<Rc<HostFunction>>,
    arguments: Rest,
) -> Result<Many<'s>> {
    let arguments = arguments
        .map(|value| value.to_data(lua))
        .collect::<Result<_>>()?;
    let result = lua.data(&(function.body)(arguments)?, data::Provenance::Computed)?;
    Ok(Many(Vec::from_iter(
        Some(result).filter(|result| !result.is_nil()),
    )))
}
