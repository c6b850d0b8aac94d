using Ficus.Cli.Tests.Processes;
using Ficus.Core.Configuration;
using Npgsql;

namespace Ficus.Cli.Tests.Applications;

/// <summary>One wiki's PostgreSQL database. It is read with psql, so that Ficus does not judge its own work.</summary>
internal sealed class WikiDatabase(TestDatabase database)
{
    public const string Schema = "mediawiki";

    public NpgsqlConnectionStringBuilder Connection { get; } = new(database.Config.Connection);

    public string Yaml => database.Yaml;

    public static async Task<WikiDatabase> CreateAsync(TempFolder folder) =>
        new(await TestDatabase.CreateAsync(DatabaseProvider.Postgres, folder));

    public Task<string[]> TablesWithPrimaryKeyAsync() =>
        PsqlAsync([
            $"""
            SELECT table_name FROM information_schema.table_constraints
            WHERE table_schema = '{Schema}' AND constraint_type = 'PRIMARY KEY' ORDER BY 1
            """,
        ]);

    /// <summary>A line for each row, with its table's name and every column.</summary>
    public Task<string[]> RowsAsync(IEnumerable<string> tables) =>
        PsqlAsync(
            tables.Select(table => $"COPY (SELECT '{table}', whole_row FROM {Schema}.\"{table}\" whole_row) TO STDOUT")
        );

    public Task EmptyAsync(IEnumerable<string> tables) =>
        PsqlAsync(tables.Select(table => $"TRUNCATE {Schema}.\"{table}\""));

    /// <summary>Nobody can change the rows that the table has now, until the result is disposed.</summary>
    public async Task<IAsyncDisposable> LockRowsAsync(string table)
    {
        var connection = await database.OpenAsync();
        await database.RunAsync(connection, $"BEGIN; SELECT FROM {Schema}.{table} FOR UPDATE");
        return connection;
    }

    private async Task<string[]> PsqlAsync(IEnumerable<string> commands)
    {
        string[] arguments =
        [
            $"PGPASSWORD={Connection.Password}",
            "psql",
            "--no-psqlrc",
            "--no-password",
            "--no-align",
            "--tuples-only",
            "--set=ON_ERROR_STOP=1",
            $"--host={Connection.Host}",
            $"--port={Connection.Port}",
            $"--username={Connection.Username}",
            $"--dbname={Connection.Database}",
            .. commands.Select(command => $"--command={command}"),
        ];
        var output = await Running.ToEndAsync(0, Path.GetTempPath(), "env", arguments);
        return output.Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }
}
