namespace Ficus.Sync.Engines.SqlServer;

/// <summary>
/// Change Tracking captures, because a trigger would break EF Core's OUTPUT clauses, change row counts and @@IDENTITY,
/// and be skipped by bulk copy. Block predicates fence, because a table's owner passes any DENY.
/// </summary>
internal sealed class SqlServerCapture(SqlServerDialect sql) : Capture(sql)
{
    public const string Tracking = "ficus_change_tracking";
    public const string CurrentVersion = "SELECT CHANGE_TRACKING_CURRENT_VERSION()";

    private static readonly string[] BlockedOperations = ["AFTER INSERT", "BEFORE UPDATE", "BEFORE DELETE"];

    protected override string TextType => "nvarchar(max)";

    public override IEnumerable<string> CreateState(Installation at) =>
        [$"IF OBJECT_ID({Text(State(at))}) IS NULL CREATE TABLE {State(at)} ({StateColumns()})", SeedState(at)];

    // Tracking begins anew when a table is truncated, or when it is switched off and on.
    public override string SelectFingerprint(Installation at)
    {
        var tables = at
            .Tables.Select(entry => $"({entry.Index}, OBJECT_ID({Text(Sql.Name(entry.Table))}))")
            .Append($"({Fingerprint.OwnTables}, OBJECT_ID({Text(State(at))}))");
        return $"""
            WITH listed AS (SELECT * FROM (VALUES {string.Join(", ", tables)}) AS tables(slot, id))
            SELECT slot, N'{Fingerprint.Identity}', CONCAT(id, N' ', CONVERT(nvarchar(30), create_date, 121))
            FROM listed JOIN sys.tables ON object_id = id
            UNION ALL
            SELECT slot, N'{Fingerprint.Storage}', CONVERT(nvarchar(30), begin_version)
            FROM listed JOIN sys.change_tracking_tables ON object_id = id
            UNION ALL
            SELECT slot, N'column ' + name COLLATE DATABASE_DEFAULT, CONCAT(column_id, N' ', precision, N' ', scale)
            FROM listed JOIN sys.columns ON object_id = id
            """;
    }

    public override IEnumerable<string> Install(Installation at) =>
        [
            .. at.Tables.Select(entry =>
                $"IF NOT {IsTracked(entry.Table)} ALTER TABLE {Sql.Name(entry.Table)} ENABLE CHANGE_TRACKING"
            ),
            $"DROP SECURITY POLICY IF EXISTS {Policy(at)}",
            $"CREATE OR ALTER FUNCTION {Predicate(at)}() RETURNS TABLE WITH SCHEMABINDING AS RETURN SELECT 1 AS allowed WHERE SESSION_CONTEXT(N'ficus.worker') IS NOT NULL",
            $"CREATE SECURITY POLICY {Policy(at)}\n  "
                + string.Join(
                    ",\n  ",
                    at.Tables.SelectMany(
                        _ => BlockedOperations,
                        (entry, operation) =>
                            $"ADD BLOCK PREDICATE {Predicate(at)}() ON {Sql.Name(entry.Table)} {operation}"
                    )
                )
                + "\nWITH (STATE = OFF)",
        ];

    public override IEnumerable<string> SetRole(Installation at, Role role) =>
        [
            // A shared table lock is granted only once every open writer has finished.
            .. at.Tables.Select(entry => $"SELECT TOP (1) 1 FROM {Sql.Name(entry.Table)} WITH (TABLOCK, HOLDLOCK)"),
            $"ALTER SECURITY POLICY {Policy(at)} WITH (STATE = {(role == Role.Copy ? "ON" : "OFF")})",
        ];

    public override IEnumerable<string> Hooks(Installation at, int index, Role role) =>
        role == Role.Owner ? [Tracking] : [Tracking, $"{at.Prefix}_fence"];

    public override IEnumerable<string> Uninstall(Installation at, bool keepFence) =>
        [
            .. keepFence
                ? []
                : new[] { $"DROP SECURITY POLICY IF EXISTS {Policy(at)}", $"DROP FUNCTION IF EXISTS {Predicate(at)}" },
            $"DROP TABLE IF EXISTS {State(at)}",
        ];

    public string StopTracking(Table table) =>
        $"IF {IsTracked(table)} ALTER TABLE {Sql.Name(table)} DISABLE CHANGE_TRACKING";

    public override string SetTrigger(Table table, string trigger, bool isOn) =>
        $"ALTER TABLE {Sql.Name(table)} {(isOn ? "ENABLE" : "DISABLE")} TRIGGER {Sql.Quote(trigger)}";

    public override string FindTrigger(Table table, string trigger) =>
        $"SELECT 1 FROM sys.triggers WHERE parent_id = OBJECT_ID({Text(Sql.Name(table))}) AND name = {Text(trigger)}";

    public string MinValidVersion(Table table) =>
        $"SELECT CHANGE_TRACKING_MIN_VALID_VERSION(OBJECT_ID({Text(Sql.Name(table))}))";

    /// <summary>Version and key of the changes after @p0. A commit has one version, so ties are kept together.</summary>
    public string ReadChanges(Table table, int limit) =>
        $"SELECT TOP ({limit}) WITH TIES c.SYS_CHANGE_VERSION, {string.Join(", ", table.KeyColumns.Select(key => ((SqlServerDialect)Sql).AsText(key, $"c.{Sql.Quote(key.Name)}")))} "
        + $"FROM CHANGETABLE(CHANGES {Sql.Name(table)}, @p0) AS c ORDER BY c.SYS_CHANGE_VERSION";

    public string CountChanges(Table table) =>
        $"SELECT COUNT_BIG(*) FROM CHANGETABLE(CHANGES {Sql.Name(table)}, @p0) AS c";

    public override IEnumerable<string> Pair(
        Installation at,
        int index,
        IReadOnlyList<Assignment> forward,
        IReadOnlyList<Assignment> back
    )
    {
        var table = at.Slots[index]!;
        string SameKey(string left, string right) =>
            string.Join(" AND ", table.Key.Select(key => $"{left}.{Sql.Quote(key)} = {right}.{Sql.Quote(key)}"));

        // EXCEPT compares NULLs as equal. For an insert, the deleted row is all NULL.
        string Changed(IEnumerable<string> columns) =>
            $"EXISTS (SELECT 1 FROM inserted i LEFT JOIN deleted d ON {SameKey("d", "i")} WHERE {SameKey("i", Sql.Name(table))} AND "
            + $"EXISTS (SELECT {string.Join(", ", columns.Select(column => $"i.{Sql.Quote(column)}"))} EXCEPT SELECT {string.Join(", ", columns.Select(column => $"d.{Sql.Quote(column)}"))}))";
        string Set(Assignment assignment, string condition) =>
            $"UPDATE {Sql.Name(table)} SET {Sql.Quote(assignment.Column.Name)} = ({assignment.Expression}) WHERE {condition};";
        string IsOwn(Assignment @new) =>
            $"({Changed([@new.Column.Name])} AND EXISTS (SELECT {Sql.Quote(@new.Column.Name)} EXCEPT SELECT ({@new.Expression})))";
        string[] steps =
        [
            .. forward.Select(@new =>
                Set(@new, $"{Changed([.. @new.Inputs, .. table.Key])} AND NOT {Changed([@new.Column.Name])}")
            ),
            .. back.Select(old =>
                Set(
                    old,
                    string.Join(
                        " OR ",
                        forward
                            .Where(@new => old.Inputs.Contains(@new.Column.Name))
                            .Select(IsOwn)
                            .DefaultIfEmpty("1 = 0")
                    )
                )
            ),
        ];
        return
        [
            $"CREATE OR ALTER TRIGGER {PairTrigger(at, index)} ON {Sql.Name(table)} AFTER INSERT, UPDATE AS BEGIN\n  SET NOCOUNT ON;\n"
                + $"  IF TRIGGER_NESTLEVEL(@@PROCID) > 1 RETURN;\n  {string.Join("\n  ", steps)}\nEND",
        ];
    }

    public override IEnumerable<string> Unpair(Installation at, int index) =>
        [$"DROP TRIGGER IF EXISTS {PairTrigger(at, index)}"];

    private static string Text(string text) => "N" + Dialect.Literal(text);

    private string IsTracked(Table table) =>
        $"EXISTS (SELECT 1 FROM sys.change_tracking_tables WHERE object_id = OBJECT_ID({Text(Sql.Name(table))}))";

    private string Policy(Installation at) => Sql.Name(at.Schema, $"{at.Prefix}_fence");

    private string Predicate(Installation at) => Sql.Name(at.Schema, $"{at.Prefix}_is_worker");

    private string PairTrigger(Installation at, int index) =>
        Sql.Name(at.Slots[index]?.Schema, $"{at.Prefix}_pair_{index}");
}
