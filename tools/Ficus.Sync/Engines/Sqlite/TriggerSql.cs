namespace Ficus.Sync.Engines.Sqlite;

/// <summary>The statements for one table's triggers. SQLite needs a trigger for each operation.</summary>
internal sealed class TriggerSql(Dialect sql, Installation installation, int index)
{
    public const string Insert = "insert";
    public const string Update = "update";
    public const string Delete = "delete";

    public static readonly string[] Operations = [Insert, Update, Delete];

    public string Name(string purpose, string operation) => $"{installation.Prefix}_{purpose}_{index}_{operation}";

    public string Before(string operation, string purpose, IEnumerable<string> statements) =>
        Create("BEFORE", operation, purpose, statements);

    public string After(string operation, string purpose, IEnumerable<string> statements) =>
        Create("AFTER", operation, purpose, statements);

    public string Drop(string purpose, string operation) => $"DROP TRIGGER IF EXISTS {Name(purpose, operation)}";

    private string Create(string timing, string operation, string purpose, IEnumerable<string> statements)
    {
        var table = sql.Name(installation.Slots[index]!);
        return $"""
            CREATE TRIGGER {Name(purpose, operation)} {timing} {operation.ToUpperInvariant()} ON {table} BEGIN
              {string.Join(";\n  ", statements)};
            END
            """;
    }
}
