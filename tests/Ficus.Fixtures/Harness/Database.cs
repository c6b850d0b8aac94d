namespace Ficus.Fixtures.Harness;

internal enum Engine
{
    Sqlite,
    Postgres,
}

/// <summary>
/// A database that is reached only through its engine's own client, so that Ficus is not its own judge.
/// </summary>
internal abstract class Database : IAsyncDisposable
{
    public abstract string Connection { get; }

    public static async Task<Database> CreateAsync(Engine engine, string folder, string name)
    {
        if (engine == Engine.Sqlite)
        {
            return await SqliteDatabase.CreateAsync(Path.Combine(folder, $"{name}.db"));
        }

        return await PostgresDatabase.CreateAsync();
    }

    /// <summary>Runs a script up to its first error.</summary>
    public abstract Task<Outcome> TryAsync(string sql);

    /// <summary>A script that makes the database again, with its triggers as they stand.</summary>
    public abstract Task<string> DumpAsync();

    public async Task RunAsync(string sql) => (await TryAsync(sql)).Expect(0);

    /// <summary>Each row as "a|b|c", sorted here because the engines' collations differ.</summary>
    public async Task<List<string>> RowsAsync(string query)
    {
        var output = (await TryAsync(query)).Expect(0);
        return [.. output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Order(StringComparer.Ordinal)];
    }

    public abstract ValueTask DisposeAsync();
}
