//! The tables of Sequell's two databases, and how to tell them from another program's.

use rusqlite::Connection;

pub(super) struct Table {
    name: &'static str,
    /// Each with its type.
    columns: &'static [(&'static str, &'static str)],
    indexed: &'static [&'static str],
}

pub(super) struct Schema {
    /// What messages call such a database.
    title: &'static str,
    /// A file that has the first of them is of this kind, whatever else it holds.
    tables: &'static [Table],
}

const ID: (&str, &str) = ("id", "INTEGER PRIMARY KEY AUTOINCREMENT");

pub(super) const LEARNDB: Schema = Schema {
    title: "a LearnDB",
    tables: &[
        Table {
            name: "definitions",
            columns: &[
                ID,
                ("term_id", "INTEGER REFERENCES terms (id) ON DELETE CASCADE"),
                ("definition", "STRING"),
                ("seq", "INTEGER"),
            ],
            indexed: &["definition", "term_id"],
        },
        Table {
            name: "terms",
            columns: &[ID, ("term", "TEXT COLLATE NOCASE")],
            indexed: &["term"],
        },
    ],
};

pub(super) const USERDB: Schema = Schema {
    title: "a file of Sequell's definitions",
    tables: &[
        Table::of_definitions("user_functions"),
        Table::of_definitions("user_commands"),
        Table::of_definitions("user_keywords"),
    ],
};

impl Table {
    const fn of_definitions(name: &'static str) -> Self {
        Self {
            name,
            columns: &[("name", "STRING PRIMARY KEY"), ("definition", "STRING")],
            indexed: &[],
        }
    }

    /// The statements that make it in `database`, which is `main` or `temp`.
    pub fn creation(&self, database: &str) -> String {
        let table = self.name;
        let columns: Vec<_> =
            self.columns.iter().map(|(name, kind)| format!("{name} {kind}")).collect();
        let mut statements =
            format!("CREATE TABLE IF NOT EXISTS {database}.{table} ({});", columns.join(", "));
        for column in self.indexed {
            statements += &format!(
                "CREATE INDEX IF NOT EXISTS {database}.{table}_{column} ON {table} ({column});"
            );
        }
        statements
    }
}

impl Schema {
    /// The tables that a database lacks. The inner error says why it is of another kind.
    pub fn missing(&self, database: &Connection) -> rusqlite::Result<Result<Vec<&Table>, String>> {
        let query = "SELECT lower(name) FROM sqlite_master
            WHERE type IN ('table', 'view') AND substr(name, 1, 7) != 'sqlite_' ORDER BY name";
        let names: Vec<String> =
            database.prepare(query)?.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
        let has = |table: &Table| names.iter().any(|name| name == table.name);
        let refusal = |why| Ok(Err(format!("it is not {}: {why}", self.title)));
        for table in self.tables.iter().filter(|table| has(table)) {
            let query = "SELECT 1 FROM pragma_table_info(?) WHERE lower(name) = ?";
            for (column, _) in table.columns {
                if !database.prepare_cached(query)?.exists([table.name, column])? {
                    return refusal(format!("its table `{}` has no column `{column}`", table.name));
                }
            }
        }
        if !has(&self.tables[0]) {
            // One file may be given for both databases.
            let is_foreign = |name: &&String| !LEARNDB.has_table(name) && !USERDB.has_table(name);
            if let Some(name) = names.iter().find(is_foreign) {
                return refusal(format!("it has the table `{name}`"));
            }
        }
        Ok(Ok(self.tables.iter().filter(|table| !has(table)).collect()))
    }

    fn has_table(&self, name: &str) -> bool {
        self.tables.iter().any(|table| table.name == name)
    }
}
