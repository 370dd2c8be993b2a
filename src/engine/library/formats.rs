//! Lua's view of data files, POM, Pod and SPVM.

use mlua::{FromLua, IntoLua, MetaMethod, Table, UserData, UserDataMethods, UserDataRef, Value};

use crate::engine::failure::{Failure, Outcome, runtime_error};
use crate::engine::limits::Charge;
use crate::engine::runtime::Runtime;
use crate::engine::text::Text;
use crate::escape::Escape;
use crate::pom::Config;
use crate::{Error, data, doc, pod, spvm};

/// Roughly how many bytes a reader makes of each that it is given, at most.
const GROWTH: usize = 32;
/// As tables, the lists and codes that the Pod reader allows nest less deeply than this.
const DEEPEST_TREE: usize = 400;

pub(super) fn install(runtime: &Runtime, globals: &Table) -> Outcome<()> {
    runtime.offer(globals, "load_data", |runtime, name: Text| {
        let (path, bytes) = runtime.read_nearby(&name.0)?;
        runtime.make_room(data::GROWTH * bytes.len())?;
        runtime.value_of(&data::parse(&path, &bytes)?)
    })?;
    runtime.offer(
        globals,
        "to_json",
        |runtime, (value, indent): (Value, Value)| {
            let indent = if let Value::Boolean(is_pretty) = indent {
                is_pretty.then_some(2)
            } else {
                Option::from_lua(indent, &runtime.lua())?
            };
            Ok(data::to_json(&runtime.data_of(&value)?, indent)?)
        },
    )
}

pub(super) fn fill_pom(runtime: &Runtime, module: &Table) -> Outcome<()> {
    runtime.offer(module, "load_string", |runtime, text: Text| {
        Pom::load(runtime, "<STRING>", &text.0)
    })?;
    let load = runtime.function(|runtime, file: Value| {
        if let Value::UserData(handle) = file {
            return Pom::load(
                runtime,
                "<FILEHANDLE>",
                &mlua::ObjectLike::call_method::<Text>(&handle, "read", "a")?.0,
            );
        }
        let (path, bytes) = runtime.read_nearby(&Text::from_lua(file, &runtime.lua())?.0)?;
        Pom::load(runtime, &path.display().to_string(), &bytes)
    })?;
    module.raw_set("load", &load)?;
    Ok(module.raw_set("load_path", load)?)
}

pub(super) fn fill_pod(runtime: &Runtime, module: &Table) -> Outcome<()> {
    runtime.offer(module, "parse", |runtime, text: Text| {
        runtime.value_of(&data::from_serde_within(
            &parse_pod(runtime, &text.0)?,
            DEEPEST_TREE,
        )?)
    })?;
    runtime.offer(module, "render", render_pod)
}

pub(super) fn fill_spvm(runtime: &Runtime, module: &Table) -> Outcome<()> {
    runtime.offer(module, "tokens", spvm_tokens)
}

fn parse_pod(runtime: &Runtime, text: &[u8]) -> Outcome<doc::Document> {
    runtime.make_room(doc::GROWTH * text.len())?;
    let parsed = pod::parse("<STRING>", text)?;
    Error::join(parsed.problems)?;
    Ok(parsed.document)
}

fn render_pod(
    runtime: &Runtime,
    (source, format, given): (Value, Option<String>, Option<Table>),
) -> Outcome<Value> {
    let document = match &source {
        Value::Table(_) if !runtime.is_raw(&source) => {
            serde_json::to_value(runtime.data_within(&source, DEEPEST_TREE)?)
                .and_then(serde_json::from_value)
                .map_err(|cause| runtime_error(format!("this is no Pod tree: {cause}")))?
        }
        _ => parse_pod(runtime, &Text::from_lua(source, &runtime.lua())?.0)?,
    };
    let mut options = doc::Options::default();
    for pair in given.iter().flat_map(Table::pairs::<String, String>) {
        let (name, value) = pair?;
        *match name.as_str() {
            "title" => &mut options.title,
            "section" => &mut options.section,
            "date" => &mut options.date,
            "name" => &mut options.name,
            _ => {
                return Err(
                    runtime_error(format!("`pod.render` has no option `{name}`"))
                        .hint("the options are title, section, date and name")
                        .into(),
                );
            }
        } = Some(value);
    }
    options.time = crate::engine::source_date_epoch()?;
    let format = format
        .as_deref()
        .unwrap_or("text")
        .parse()
        .map_err(|error: Error| error.with_kind(crate::ErrorKind::Runtime))?;
    let page = doc::render(&document, format, &options);
    match (format, runtime.current_escape()) {
        (doc::Format::Html, escape @ (Escape::Html | Escape::Etlua))
        | (doc::Format::Man, escape @ Escape::Roff) => {
            runtime.finished_text(page.as_bytes(), escape)
        }
        _ => runtime.text_value(page.as_bytes(), false),
    }
}

fn spvm_tokens(runtime: &Runtime, source: Text) -> Outcome<Table> {
    runtime.make_room(4 * GROWTH * source.0.len())?;
    let lua = runtime.lua();
    let list = lua.create_table()?;
    for token in spvm::tokens("<SPVM>", &source.0)? {
        let record = lua.create_table_with_capacity(0, 4)?;
        record.raw_set("kind", token.kind().name())?;
        record.raw_set("text", token.text())?;
        record.raw_set("line", token.line())?;
        match token.value() {
            Some(spvm::Value::Integer(number)) => record.raw_set("value", *number)?,
            Some(spvm::Value::Float(number)) => record.raw_set("value", *number)?,
            Some(spvm::Value::Bytes(bytes)) => {
                record.raw_set("value", lua.create_string(bytes)?)?
            }
            None => {}
        }
        list.raw_push(record)?;
    }
    Ok(list)
}

struct Pom {
    config: Config,
    _charge: Charge,
}

impl Pom {
    fn load(runtime: &Runtime, name: &str, text: &[u8]) -> Outcome<Self> {
        let charge = runtime.charge(GROWTH * text.len())?;
        Ok(Self {
            config: Config::load_string(name, text)?,
            _charge: charge,
        })
    }

    fn derived(lua: &mlua::Lua, config: crate::Result<Config>) -> mlua::Result<Self> {
        let config = config.map_err(Failure)?;
        let size = config
            .iter()
            .map(|(key, value)| key.len() + value.len() + 100)
            .sum();
        Ok(Self {
            config,
            _charge: Runtime::of(lua).charge(size).map_err(Failure)?,
        })
    }
}

/// Adds `get…` and `get…_or_default`. In Lua both take a default.
fn add_getter<T: IntoLua + 'static>(
    methods: &mut impl UserDataMethods<Pom>,
    name: &str,
    get: fn(&Config, &str) -> crate::Result<Option<T>>,
) {
    for name in [name.to_owned(), format!("{name}_or_default")] {
        methods.add_method(name, move |lua, pom, (key, default): (String, Value)| {
            get(&pom.config, &key)
                .map_err(Failure)?
                .map_or(Ok(default), |value| value.into_lua(lua))
        });
    }
}

impl UserData for Pom {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        add_getter(methods, "get", |config, key| {
            Ok(config.get(key).map(str::to_owned))
        });
        add_getter(methods, "get_int", Config::get_int);
        add_getter(methods, "get_uint", Config::get_uint);
        add_getter(methods, "get_float", Config::get_float);
        add_getter(methods, "get_bool", Config::get_bool);
        add_getter(methods, "get_list", |config, key| Ok(config.get_list(key)));
        methods.add_method("has", |_, pom, key: String| Ok(pom.config.has(&key)));
        methods.add_method("keys", |lua, pom, ()| {
            lua.create_sequence_from(pom.config.keys())
        });
        methods.add_method("subkeys", |lua, pom, key: String| {
            lua.create_sequence_from(pom.config.subkeys(&key))
        });
        methods.add_method("location", |_, pom, key: String| {
            Ok(pom.config.location(&key).map_or((None, None), |place| {
                (Some(place.file().to_owned()), Some(place.line()))
            }))
        });
        methods.add_method("section", |lua, pom, key: String| {
            Self::derived(lua, Ok(pom.config.section(&key)))
        });
        methods.add_method("merge", |lua, pom, other: UserDataRef<Self>| {
            Self::derived(lua, Ok(pom.config.merge(&other.config)))
        });
        methods.add_method(
            "check_against_schema",
            |lua, pom, schema: UserDataRef<Self>| {
                Self::derived(lua, pom.config.check_against_schema(&schema.config))
            },
        );
        methods.add_method("print", |lua, pom, ()| {
            let runtime = Runtime::of(lua);
            Ok(runtime
                .write(pom.config.to_string().as_bytes(), &|_| {
                    runtime.current_origin()
                })
                .map_err(Failure)?)
        });
        methods.add_meta_method(MetaMethod::ToString, |_, pom, ()| {
            Ok(pom.config.to_string())
        });
    }
}
