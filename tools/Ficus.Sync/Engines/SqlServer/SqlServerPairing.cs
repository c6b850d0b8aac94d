namespace Ficus.Sync.Engines.SqlServer;

/// <summary>One trigger after each statement, with an UPDATE for each column that may have to follow.</summary>
internal sealed class SqlServerPairing(Dialect sql) : Pairing
{
    public override IEnumerable<string> Pair(
        Installation installation,
        int index,
        IReadOnlyList<Assignment> forward,
        IReadOnlyList<Assignment> back
    )
    {
        var table = installation.Slots[index]!;
        var steps = forward
            .Select(assignment => SetNewColumn(table, assignment))
            .Concat(back.Select(assignment => SetOldColumn(table, assignment, forward)));
        var trigger = $"""
            CREATE OR ALTER TRIGGER {NameOf(installation, index)} ON {sql.Name(table)} AFTER INSERT, UPDATE AS BEGIN
              SET NOCOUNT ON;
              IF TRIGGER_NESTLEVEL(@@PROCID) > 1 RETURN;
              {string.Join("\n  ", steps)}
            END
            """;
        return [trigger];
    }

    public override IEnumerable<string> Unpair(Installation installation, int index) =>
        [$"DROP TRIGGER IF EXISTS {NameOf(installation, index)}"];

    public override string CaveatFor(Table table) =>
        $"{table.Name} gets a trigger. EF Core 7 and later must be told of it (HasTrigger) first, or their saves fail.";

    private string SetNewColumn(Table table, Assignment assignment)
    {
        var inputsChanged = Changed(table, [.. assignment.Inputs, .. table.Key]);
        var wasWritten = Changed(table, [assignment.Column.Name]);
        return Set(table, assignment, $"{inputsChanged} AND NOT {wasWritten}");
    }

    private string SetOldColumn(Table table, Assignment assignment, IReadOnlyList<Assignment> forward)
    {
        var ownInputs = forward.Where(assignment.Reads).Select(input => HasOwnValue(table, input));
        return Set(table, assignment, string.Join(" OR ", ownInputs.DefaultIfEmpty("1 = 0")));
    }

    private string Set(Table table, Assignment assignment, string condition) =>
        $"UPDATE {sql.Name(table)} SET {sql.Quote(assignment.Column.Name)} = ({assignment.Expression}) "
        + $"WHERE {condition};";

    private string HasOwnValue(Table table, Assignment assignment)
    {
        var column = assignment.Column.Name;
        var differsFromComputed = $"EXISTS (SELECT {sql.Quote(column)} EXCEPT SELECT ({assignment.Expression}))";
        return $"({Changed(table, [column])} AND {differsFromComputed})";
    }

    // EXCEPT compares NULLs as equal. For an insert, the deleted row is all NULL.
    private string Changed(Table table, IReadOnlyList<string> columns)
    {
        string Of(string row) => string.Join(", ", columns.Select(column => $"{row}.{sql.Quote(column)}"));

        return $"EXISTS (SELECT 1 FROM inserted i LEFT JOIN deleted d ON {SameKey(table, "d", "i")} "
            + $"WHERE {SameKey(table, "i", sql.Name(table))} AND EXISTS (SELECT {Of("i")} EXCEPT SELECT {Of("d")}))";
    }

    private string SameKey(Table table, string left, string right) =>
        string.Join(" AND ", table.Key.Select(key => $"{left}.{sql.Quote(key)} = {right}.{sql.Quote(key)}"));

    private string NameOf(Installation installation, int index) =>
        sql.Name(installation.Slots[index]?.Schema, $"{installation.Prefix}_pair_{index}");
}
