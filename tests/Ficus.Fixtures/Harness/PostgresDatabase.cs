using System.Data.Common;
using System.Text.RegularExpressions;

namespace Ficus.Fixtures.Harness;

/// <summary>A database of a new name on the server of FICUS_TEST_POSTGRES. Disposing drops it.</summary>
internal sealed partial class PostgresDatabase : Database
{
    private const string ServerVariable = "FICUS_TEST_POSTGRES";
    private const string Maintenance = "postgres";

    private readonly string _name = $"ficus_test_{Guid.NewGuid():N}";
    private readonly DbConnectionStringBuilder _server = new()
    {
        ConnectionString = Environment.GetEnvironmentVariable(ServerVariable)
            ?? throw new InvalidOperationException($"Run tools/test, or set {ServerVariable} to a connection string."),
    };

    public override string Connection => $"{_server.ConnectionString};Database={_name}";

    public static async Task<Database> CreateAsync()
    {
        var database = new PostgresDatabase();
        (await database.RunInAsync(Maintenance, $"CREATE DATABASE {database._name}")).Expect(0);
        return database;
    }

    public override Task<Outcome> TryAsync(string sql) => RunInAsync(_name, sql);

    public override async Task<string> DumpAsync()
    {
        var dump = await Client("pg_dump", _name, ["--no-owner", "--no-privileges", "--inserts"]).RunAsync();
        var statements = Remarks().Replace(dump.Expect(0), "");
        return BlankLines().Replace(statements, "\n\n").Trim() + "\n";
    }

    public override async ValueTask DisposeAsync() =>
        (await RunInAsync(Maintenance, $"DROP DATABASE {_name} WITH (FORCE)")).Expect(0);

    // Comments, and the \restrict lines that an older psql would refuse.
    [GeneratedRegex(@"^(--|\\(un)?restrict ).*\n", RegexOptions.Multiline)]
    private static partial Regex Remarks();

    [GeneratedRegex(@"\n{3,}")]
    private static partial Regex BlankLines();

    private Task<Outcome> RunInAsync(string database, string sql)
    {
        string[] options = ["--no-psqlrc", "--quiet", "--no-align", "--tuples-only", "--pset=null=NULL"];
        return Client("psql", database, [.. options, "--set=ON_ERROR_STOP=1"]).RunAsync(sql);
    }

    private Launch Client(string program, string database, string[] arguments) =>
        new(program, arguments)
        {
            Variables = new Dictionary<string, string>
            {
                ["PGHOST"] = Setting("Host", "127.0.0.1"),
                ["PGPORT"] = Setting("Port", "5432"),
                ["PGUSER"] = Setting("Username", "postgres"),
                ["PGPASSWORD"] = Setting("Password", ""),
                ["PGDATABASE"] = database,
                ["PGCLIENTENCODING"] = "UTF8",
                ["PGTZ"] = "UTC",
            },
        };

    private string Setting(string key, string fallback) =>
        _server.TryGetValue(key, out var value) ? $"{value}" : fallback;
}
