//! Gives out the values of a case by their keys, and remembers which were read and which defaults were taken.

use super::entry::{Entry, Names};
use super::fault::{Checked, KeyPath, fault, refusal};
use super::keys::{Declaration, Key, Kind, Real, Table, keys};
use super::lint::{find, lint};
use crate::formula::{Scope, is_reserved};
use std::cell::RefCell;
use std::collections::BTreeSet;
use toml::Value;

keys! {
    /// Named numbers for formulas.
    const PARAMETERS: Table = "parameters";
    /// A number, or a formula in other parameters, in any order: `area = "pi * R^2"`.
    const PARAMETER: Real = "parameters.*";
}

pub struct Reader<'a> {
    declarations: &'a [Declaration],
    given: toml::Table,
    /// The case of a run that this one resumes, with its defaults. It is empty for a new run.
    stored: &'a toml::Table,
    pub(super) names: Names,
    read: RefCell<BTreeSet<KeyPath>>,
    defaults: RefCell<Vec<(KeyPath, Option<Value>)>>,
    pub warnings: RefCell<Vec<String>>,
    /// Remarks that need no action.
    pub notes: RefCell<Vec<String>>,
}

fn typed<T: Kind>(key: &KeyPath, table: &toml::Table) -> Option<T> {
    key.lookup(table)?.clone().try_into().ok()
}

/// It is made if it is not there.
fn table_at<'a>(root: &'a mut toml::Table, path: &[String]) -> &'a mut toml::Table {
    path.iter().fold(root, |table, name| {
        table.entry(name).or_insert(toml::Table::new().into()).as_table_mut().expect("it was linted")
    })
}

impl<'a> Reader<'a> {
    pub fn new(declarations: &'a [Declaration], given: &toml::Table, stored: &'a toml::Table) -> Checked<Self> {
        let given = lint(declarations, &KeyPath::default(), given)?;
        let (names, read, defaults, warnings, notes) = Default::default();
        let mut reader = Self { declarations, given, stored, names, read, defaults, warnings, notes };
        reader.names_in(PARAMETERS).iter().try_for_each(|name| reader.add_parameter(name)).map(|()| reader)
    }

    /// With those that it uses, in any order.
    fn add_parameter(&mut self, name: &str) -> Checked<()> {
        if let Some(objection) = self.objection_to(name).filter(|_| !self.names.scope.parameters.contains_key(name)) {
            return Err(refusal(PARAMETER.of(name), format!("a parameter cannot have this name: {objection}.")));
        }
        let mut pending = vec![name.to_string()];
        while let Some(name) = pending.last().cloned() {
            let entry = self.required(PARAMETER.of(&name))?;
            match entry.unknown_name().filter(|needed| self.gives(PARAMETER.of(needed))) {
                Some(needed) if pending.contains(&needed) => {
                    return Err(entry.fault(format!("the parameter depends on itself, through `{needed}`.")));
                }
                Some(needed) => pending.push(needed),
                None => {
                    let number = entry.number()?;
                    self.names.scope.parameters.insert(name, number);
                    pending.pop();
                }
            }
        }
        Ok(())
    }

    pub fn scope(&self) -> &Scope {
        &self.names.scope
    }

    pub fn scope_mut(&mut self) -> &mut Scope {
        &mut self.names.scope
    }

    /// Makes it as if the case had this `value`, unless it has its own.
    pub fn supply(&mut self, key: impl Into<KeyPath>, value: impl Into<Value>) {
        let key = key.into();
        let (name, parents) = key.0.split_last().expect("a key has a part");
        table_at(&mut self.given, parents).entry(name).or_insert(value.into());
    }

    /// Why formulas cannot know something new by this name.
    pub fn objection_to(&self, name: &str) -> Option<&'static str> {
        let is_word =
            name.chars().all(|c| c.is_alphanumeric() || c == '_') && name.starts_with(|c: char| !c.is_numeric());
        match name {
            _ if !is_word => Some("a name is made of letters, digits and `_`"),
            _ if is_reserved(name) => Some("formulas already use it"),
            _ => self.names.scope.parameters.contains_key(name).then_some("a parameter has it"),
        }
    }

    /// Whether the case has the key. To ask is not to read it.
    pub fn gives(&self, key: impl Into<KeyPath>) -> bool {
        key.into().lookup(&self.given).is_some()
    }

    /// Whether some value of the case has this `text` in it.
    pub fn mentions(&self, text: &str) -> bool {
        self.given.to_string().contains(text)
    }

    /// The value that the case gives, without reading it.
    pub fn peek<T: Kind>(&self, key: Key<T>) -> Option<Entry<'_, T>> {
        let key = key.into();
        Some(Entry::new(&self.names, typed(&key, &self.given)?, key))
    }

    /// The keys that the case has in a table, in alphabetical order.
    pub fn names_in(&self, table: Key<Table>) -> Vec<String> {
        let table = KeyPath::from(table).lookup(&self.given).and_then(Value::as_table);
        table.into_iter().flat_map(toml::Table::keys).cloned().collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn get<T: Kind>(&self, key: Key<T>) -> Option<Entry<'_, T>> {
        self.peek(key).inspect(|entry| _ = self.read.borrow_mut().insert(entry.key.clone()))
    }

    /// The value, unless it is one number. That is left unread.
    pub fn formula(&self, key: Key<Real>) -> Option<Entry<'_, Real>> {
        self.get_if(self.peek(key.clone())?.varies(), key)
    }

    pub fn required<T: Kind>(&self, key: Key<T>) -> Checked<Entry<'_, T>> {
        let missing = fault(
            key.clone(),
            format!("this key is missing, and must be given.{}", key.doc.trim_end_matches(" Required.")),
        );
        self.get(key).ok_or(missing)
    }

    /// The `default` becomes part of the case as it is stored.
    pub fn or<T: Kind>(&self, key: Key<T>, default: impl Into<T>) -> Entry<'_, T> {
        self.get(key.clone()).unwrap_or_else(|| {
            let value = default.into();
            self.store(key.clone(), Some(&value));
            Entry::new(&self.names, value, key.into())
        })
    }

    /// Changes what the stored case has for a key, or removes it there.
    pub fn store<T: Kind>(&self, key: Key<T>, value: Option<&T>) {
        let value = value.map(|value| Value::try_from(value).expect("TOML holds it"));
        self.read.borrow_mut().insert(key.clone().into());
        self.defaults.borrow_mut().push((key.into(), value));
    }

    /// Where the key does not apply it is left unread.
    pub fn get_if<T: Kind>(&self, applies: bool, key: Key<T>) -> Option<Entry<'_, T>> {
        if applies { self.get(key) } else { None }
    }

    /// The same, with a `default` that holds in either case.
    pub fn or_if<T: Kind>(&self, applies: bool, key: Key<T>, default: impl Into<T>) -> Entry<'_, T> {
        if applies { self.or(key, default) } else { Entry::new(&self.names, default.into(), key.into()) }
    }

    /// For a default that has changed between releases: a resumed run keeps the value with which it began.
    pub fn or_stored<T: Kind + PartialEq>(&self, key: Key<T>, default: T) -> T {
        let path = KeyPath::from(key.clone());
        let stored = typed(&path, self.stored).filter(|stored| *stored != default && !self.gives(path.clone()));
        let is_news = !self.has_read(path.clone());
        if let Some(value) = stored.as_ref().and(path.lookup(self.stored)).filter(|_| is_news) {
            self.warn(format!("the run keeps {path} = {value}, with which it began; a new run would not."));
        }
        self.or(key, stored.unwrap_or(default)).value
    }

    /// Whether a run that is resumed has the key.
    pub fn began_with(&self, key: impl Into<KeyPath>) -> bool {
        key.into().lookup(self.stored).is_some()
    }

    /// All that a value depends on, as text: itself without the name of a file, and the parameters that it names.
    pub fn essence(&self, key: &KeyPath) -> String {
        let Some(mut value) = key.lookup(&self.given).cloned() else { return String::new() };
        value.as_table_mut().into_iter().for_each(|table| _ = table.remove("file"));
        let text = format!("{key}={value}");
        let used =
            text.split(|c: char| !c.is_alphanumeric() && c != '_').filter_map(|it| self.names.scope.parameters.get(it));
        format!("{text}{:?}", used.collect::<Vec<_>>())
    }

    /// With all the keys within it.
    pub fn take_as_read(&self, key: &KeyPath) {
        let Some(value) = key.lookup(&self.given) else { return };
        self.read.borrow_mut().insert(key.clone());
        value.as_table().into_iter().flatten().for_each(|(name, _)| self.take_as_read(&key.and(name)));
    }

    pub fn warn(&self, warning: impl Into<String>) {
        self.warnings.borrow_mut().push(warning.into());
    }

    pub fn note(&self, note: impl Into<String>) {
        self.notes.borrow_mut().push(note.into());
    }

    /// Whether it has been read, or for a table any key of it.
    pub fn has_read(&self, key: impl Into<KeyPath>) -> bool {
        let key = key.into();
        self.read.borrow().range(&key..).next().is_some_and(|read| read.is_within(&key))
    }

    /// Refuses a key within `path` that nothing has read, since it has no effect on this case.
    pub fn refuse_unread(&self, path: &KeyPath) -> Checked<()> {
        let table =
            if path.0.is_empty() { Some(&self.given) } else { path.lookup(&self.given).and_then(Value::as_table) };
        table.into_iter().flatten().try_for_each(|(name, value)| {
            let key = path.and(name);
            let (declaration, is_read) = (find(self.declarations, &key)?, self.has_read(key.clone()));
            match declaration.only {
                Some(only) if !is_read => Err(refusal(key, format!("this key applies only {only}. Remove it."))),
                _ if value.is_table() && self.declarations.iter().any(|it| it.is_below(&key)) => {
                    self.refuse_unread(&key)
                }
                _ if is_read => Ok(()),
                _ => Err(refusal(key, "this key does not apply to this case. Remove it.")),
            }
        })
    }

    /// The case with the defaults that were taken, in the order of the declarations.
    pub fn filled(&self) -> toml::Table {
        let mut filled = self.given.clone();
        for (key, value) in self.defaults.borrow().iter() {
            let (name, parents) = key.0.split_last().expect("a key has a part");
            let table = table_at(&mut filled, parents);
            table.remove(name);
            table.extend(value.clone().map(|value| (name.clone(), value)));
        }
        filled.retain(|_, value| value.as_table().is_none_or(|table| !table.is_empty()));
        self.ordered(&KeyPath::default(), filled)
    }

    fn ordered(&self, path: &KeyPath, table: toml::Table) -> toml::Table {
        let place = |name: &String| self.declarations.iter().position(|it| it.declares(&path.and(name)));
        let mut entries = Vec::from_iter(table);
        entries.sort_by_cached_key(|(name, _)| (place(name), name.clone()));
        let order_within = |(name, value): (String, Value)| match value {
            Value::Table(inner) => (name.clone(), self.ordered(&path.and(name), inner).into()),
            value => (name, value),
        };
        entries.into_iter().map(order_within).collect()
    }
}
