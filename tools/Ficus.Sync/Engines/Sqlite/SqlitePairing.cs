namespace Ficus.Sync.Engines.Sqlite;

/// <summary>A trigger after each insert and update, with an UPDATE for each column that may have to follow.</summary>
internal sealed class SqlitePairing(Dialect sql) : Pairing
{
    private const string Purpose = "pair";

    private static readonly string[] Operations = [TriggerSql.Insert, TriggerSql.Update];

    public override bool WorkerFiresTriggers => false;

    public override IEnumerable<string> Pair(
        Installation installation,
        int index,
        IReadOnlyList<Assignment> forward,
        IReadOnlyList<Assignment> back
    )
    {
        var table = installation.Slots[index]!;
        var triggers = new TriggerSql(sql, installation, index);
        List<string> script = [.. Unpair(installation, index)];
        foreach (var operation in Operations)
        {
            var isInsert = operation == TriggerSql.Insert;
            var statements = forward
                .Select(assignment => SetNewColumn(table, assignment, isInsert))
                .Concat(back.Select(assignment => SetOldColumn(table, assignment, forward, isInsert)));
            script.Add(triggers.After(operation, Purpose, statements));
        }

        return script;
    }

    public override IEnumerable<string> Unpair(Installation installation, int index) =>
        Operations.Select(operation => new TriggerSql(sql, installation, index).Drop(Purpose, operation));

    private string SetNewColumn(Table table, Assignment assignment, bool isInsert)
    {
        var wasWritten = Changed(assignment.Column.Name, isInsert);
        var inputsChanged = isInsert ? "1" : AnyOf(assignment.Inputs.Select(input => Changed(input, isInsert)));
        return Set(table, assignment, $"NOT ({wasWritten}) AND ({inputsChanged})");
    }

    private string SetOldColumn(Table table, Assignment assignment, IReadOnlyList<Assignment> forward, bool isInsert)
    {
        string HasOwnValue(Assignment input)
        {
            var column = input.Column.Name;
            return $"({Changed(column, isInsert)} AND {sql.Quote(column)} IS NOT ({input.Expression}))";
        }

        return Set(table, assignment, AnyOf(forward.Where(assignment.Reads).Select(HasOwnValue)));
    }

    private string Set(Table table, Assignment assignment, string condition)
    {
        var isThisRow = string.Join(" AND ", table.Key.Select(key => $"{sql.Quote(key)} = NEW.{sql.Quote(key)}"));
        return $"UPDATE {sql.Name(table)} SET {sql.Quote(assignment.Column.Name)} = ({assignment.Expression}) "
            + $"WHERE {isThisRow} AND ({condition})";
    }

    private string Changed(string column, bool isInsert)
    {
        var before = isInsert ? "NULL" : $"OLD.{sql.Quote(column)}";
        return $"NEW.{sql.Quote(column)} IS NOT {before}";
    }

    private static string AnyOf(IEnumerable<string> conditions) => string.Join(" OR ", conditions.DefaultIfEmpty("0"));
}
