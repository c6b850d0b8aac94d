namespace Ficus.Fixtures.Harness;

internal sealed class SqliteDatabase(string path) : Database
{
    public override string Connection => $"Data Source={Path.GetFileName(path)}";

    public static async Task<Database> CreateAsync(string path)
    {
        var database = new SqliteDatabase(path);

        // A dump does not hold the journal mode.
        await database.RunAsync("PRAGMA journal_mode = WAL;");
        return database;
    }

    public override Task<Outcome> TryAsync(string sql)
    {
        var patience = $".timeout {Wait.Limit.TotalMilliseconds}";
        string[] arguments = ["-init", "/dev/null", "-batch", "-bail", "-nullvalue", "NULL", "-cmd", patience, path];
        return new Launch("sqlite3", arguments).RunAsync(sql);
    }

    public override async Task<string> DumpAsync() => (await TryAsync(".dump")).Expect(0);

    // The file goes with its folder.
    public override ValueTask DisposeAsync() => ValueTask.CompletedTask;
}
