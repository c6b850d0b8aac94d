namespace Ficus.Sync.Engines.Sqlite;

/// <summary>
/// Triggers write each changed key to a log, and are exchanged for the fence's when the role changes. SQLite has one
/// writer at a time, so holding the write lock is all the draining that it needs.
/// </summary>
internal sealed class SqliteCapture(Dialect sql) : Capture(sql)
{
    private static readonly string[] Events = ["insert", "update", "delete"];

    // The key columns have no type, so that keys keep theirs. No AUTOINCREMENT: it would leave sqlite_sequence behind.
    public override IEnumerable<string> Install(Installation at) =>
        [
            $"CREATE TABLE IF NOT EXISTS {Log(at)} (id INTEGER PRIMARY KEY, tbl INTEGER NOT NULL, {KeyList(at.KeyWidth)})",
        ];

    public override IEnumerable<string> SetRole(Installation at, Role role) =>
        [
            .. DropTriggers(at, "capture", "displace", "fence"),
            .. at.Tables.SelectMany(entry =>
                role == Role.Owner
                    ? CaptureTriggers(at, entry.Index, entry.Table)
                    : Events.Select(@event =>
                        Trigger(
                            at,
                            "fence",
                            entry.Index,
                            "BEFORE",
                            @event,
                            $"SELECT RAISE(ABORT, {Dialect.Literal(at.FenceMessage(entry.Table))});"
                        )
                    )
            ),
        ];

    public override IEnumerable<string> Hooks(Installation at, int index, Role role) =>
        Events.Select(@event => NameOf(at, role == Role.Owner ? "capture" : "fence", index, @event));

    public override IEnumerable<string> Uninstall(Installation at, bool keepFence) =>
        [
            .. DropTriggers(at, "capture", "displace"),
            .. keepFence ? [] : DropTriggers(at, "fence"),
            $"DROP TABLE IF EXISTS {Log(at)}",
            $"DROP TABLE IF EXISTS {State(at)}",
        ];

    // A table that is rebuilt under its old name gets another root page and another row in the schema, as do its triggers.
    public override string SelectFingerprint(Installation at)
    {
        var tables = at
            .Tables.Select(entry => $"({entry.Index}, {Dialect.Literal(entry.Table.Name)})")
            .Append($"({Fingerprint.OwnTables}, {Dialect.Literal(at.LogName)})");
        return $"""
            WITH listed(slot, name) AS (VALUES {string.Join(", ", tables)})
            SELECT slot, '{Fingerprint.Storage}', s.rowid || ' ' || rootpage || ' ' || sql
            FROM listed JOIN sqlite_schema s ON s.name = listed.name AND type = 'table'
            UNION ALL
            SELECT slot, '{Fingerprint.Triggers}', total(s.rowid)
            FROM listed JOIN sqlite_schema s ON tbl_name = listed.name COLLATE NOCASE
            WHERE type = 'trigger' AND s.name GLOB '{at.Prefix}_*' GROUP BY slot
            """;
    }

    public override string? SetTrigger(Table table, string trigger, bool isOn) => null;

    public override string FindTrigger(Table table, string trigger) =>
        $"SELECT 1 FROM sqlite_schema WHERE type = 'trigger' AND name = {Dialect.Literal(trigger)}";

    public override IEnumerable<string> Pair(
        Installation at,
        int index,
        IReadOnlyList<Assignment> forward,
        IReadOnlyList<Assignment> back
    )
    {
        var table = at.Slots[index]!;
        string Set(Assignment assignment, string condition) =>
            $"UPDATE {Sql.Name(table)} SET {Sql.Quote(assignment.Column.Name)} = ({assignment.Expression}) "
            + $"WHERE {string.Join(" AND ", table.Key.Select(key => $"{Sql.Quote(key)} = NEW.{Sql.Quote(key)}"))} AND ({condition});";
        string Body(bool isInsert)
        {
            string Changed(string column) =>
                $"NEW.{Sql.Quote(column)} IS NOT {(isInsert ? "NULL" : $"OLD.{Sql.Quote(column)}")}";
            string IsOwn(Assignment assignment) =>
                $"({Changed(assignment.Column.Name)} AND {Sql.Quote(assignment.Column.Name)} IS NOT ({assignment.Expression}))";
            return string.Join(
                "\n  ",
                [
                    .. forward.Select(@new =>
                        Set(
                            @new,
                            $"NOT ({Changed(@new.Column.Name)}) AND ({string.Join(" OR ", isInsert ? ["1"] : @new.Inputs.Select(Changed).DefaultIfEmpty("0"))})"
                        )
                    ),
                    .. back.Select(old =>
                        Set(
                            old,
                            string.Join(
                                " OR ",
                                forward
                                    .Where(@new => old.Inputs.Contains(@new.Column.Name))
                                    .Select(IsOwn)
                                    .DefaultIfEmpty("0")
                            )
                        )
                    ),
                ]
            );
        }

        return
        [
            .. Unpair(at, index),
            Trigger(at, "pair", index, "AFTER", "insert", Body(isInsert: true)),
            Trigger(at, "pair", index, "AFTER", "update", Body(isInsert: false)),
        ];
    }

    public override IEnumerable<string> Unpair(Installation at, int index) =>
        Events[..2].Select(@event => $"DROP TRIGGER IF EXISTS {NameOf(at, "pair", index, @event)}");

    private IEnumerable<string> CaptureTriggers(Installation at, int index, Table table)
    {
        var into = $"INSERT INTO {Log(at)} (tbl, {KeyList(table.Key.Count)}) SELECT {index}, ";
        string Key(string row) => string.Join(", ", table.Key.Select(key => $"{row}.{Sql.Quote(key)}"));
        yield return Trigger(at, "capture", index, "AFTER", "insert", $"{into}{Key("NEW")};");
        yield return Trigger(at, "capture", index, "AFTER", "delete", $"{into}{Key("OLD")};");
        yield return Trigger(
            at,
            "capture",
            index,
            "AFTER",
            "update",
            $"{into}{Key("NEW")};\n  {into}{Key("OLD")} WHERE "
                + string.Join(
                    " OR ",
                    table.Key.Select(key => $"OLD.{Sql.Quote(key)} IS NOT NEW.{Sql.Quote(key)} COLLATE BINARY")
                )
                + ";"
        );

        // OR REPLACE deletes the row that holds a unique value without firing a delete trigger, so that row is noted beforehand.
        var displaced = string.Join(
            "\n  ",
            table
                .Uniques.Where(unique => unique.IsPlain)
                .Select(unique =>
                    $"{into}{Sql.List(table.Key)} FROM {Sql.Name(table)} WHERE "
                    + string.Join(
                        " AND ",
                        unique.Parts.Select(part =>
                            $"{Sql.Quote(part.Column!)} = NEW.{Sql.Quote(part.Column!)} COLLATE {Sql.Quote(part.Collation ?? "BINARY")}"
                        )
                    )
                    + ";"
                )
        );
        foreach (var @event in displaced.Length == 0 ? [] : Events[..2])
        {
            yield return Trigger(at, "displace", index, "BEFORE", @event, displaced);
        }
    }

    private static string NameOf(Installation at, string purpose, int index, string @event) =>
        $"{at.Prefix}_{purpose}_{index}_{@event}";

    private static IEnumerable<string> DropTriggers(Installation at, params string[] purposes) =>
        from index in Enumerable.Range(0, at.Slots.Count)
        from purpose in purposes
        from @event in Events
        select $"DROP TRIGGER IF EXISTS {NameOf(at, purpose, index, @event)}";

    private string Trigger(Installation at, string purpose, int index, string timing, string @event, string body) =>
        $"CREATE TRIGGER {NameOf(at, purpose, index, @event)} {timing} {@event.ToUpperInvariant()} ON {Sql.Name(at.Slots[index]!)} BEGIN\n  {body}\nEND";
}
