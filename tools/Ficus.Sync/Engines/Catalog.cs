namespace Ficus.Sync.Engines;

/// <summary>An engine's queries about its schema. Each gives the same columns on every engine, as text.</summary>
/// <param name="DefaultSchema">The schema for new objects, or null.</param>
/// <param name="Identity">Text that is the same for any two connections to one database.</param>
/// <param name="Findings">Rows of (whether it is an error, what a DBA should know about the database).</param>
/// <param name="Table">
/// For the name in @p0, best match first: id, schema, name, estimated rows, what forbids working on it.
/// </param>
/// <param name="Columns">
/// For the id in @p0: name, type, nullable, has a default, generated, identity, code page.
/// </param>
/// <param name="Uniques">Parts in order: index, is the primary key, column, collation, is partial.</param>
/// <param name="ForeignKeys">
/// Parts in order, from and to the table: constraint, child, parent, child column, parent column, cascades.
/// </param>
/// <param name="Triggers">
/// The names of the enabled triggers, and of whatever else Ficus has put in force on the table.
/// </param>
internal sealed record Catalog(
    string DefaultSchema,
    string Identity,
    string Findings,
    string Table,
    string Columns,
    string Uniques,
    string ForeignKeys,
    string Triggers
);
