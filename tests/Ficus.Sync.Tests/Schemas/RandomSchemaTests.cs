namespace Ficus.Sync.Tests.Schemas;

[Trait("Needs", "Setup")]
public sealed class RandomSchemaTests
{
    private const int TablesInASet = 7;

    public static TheoryData<string, int> Cases =>
        new()
        {
            { "Postgres", 0 },
            { "Postgres", 1 },
            { "Postgres", 2 },
            { "Postgres", 3 },
            { "Postgres", 4 },
            { "Postgres", 5 },
            { "Sqlite", 0 },
            { "Sqlite", 1 },
            { "Sqlite", 2 },
            { "Sqlite", 3 },
        };

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task Every_row_goes_there_and_back_in_small_chunks_as_the_databases_own_client_sees_it(
        string engine,
        int seed
    )
    {
        await using var rig = await Rig.StartAsync(engine, engine);
        var random = new Random(seed);
        var isPostgres = engine == "Postgres";
        var tables = Enumerable
            .Range(seed * TablesInASet, TablesInASet)
            .Select(number => new RandomTable(random, isPostgres, number))
            .ToList();
        string ForAll(Func<RandomTable, string> statement) => string.Join('\n', tables.Select(statement));
        var types = isPostgres ? RandomTable.PostgresTypes : "";
        await rig.Legacy.AskClientAsync(types + ForAll(table => table.Create + table.Insert(1, 60)));

        // On PostgreSQL, Ficus creates about half. On SQLite it would lose the collations that keep these keys apart.
        await rig.Service.AskClientAsync(
            types + ForAll(table => !isPostgres || random.Next(2) == 0 ? table.Create : "")
        );
        var everyRow = ForAll(table => table.SelectAll);

        var names = tables.Select(table => $"'{table.Name.Replace("'", "''", StringComparison.Ordinal)}': {{}}");
        await rig.ExpandAsync(
            string.Join(", ", names),
            $"backfill: {{ chunk: {random.Next(3, 9)} }}, cutover: {{ timeout: 50s }}"
        );
        Assert.Equal(60 * TablesInASet, (await rig.Service.AskClientAsync(everyRow)).Count);
        await rig.AssertSameByClientAsync(everyRow);

        await rig.Legacy.AskClientAsync(ForAll(table => table.Change(fresh: 100)));
        await rig.DoAsync(DataAction.Cutover);
        await rig.AssertSameByClientAsync(everyRow);

        await rig.Service.AskClientAsync(ForAll(table => table.Change(fresh: 150)));
        await rig.DoAsync(DataAction.Rollback);
        await rig.AssertSameByClientAsync(everyRow);

        var verify = await rig.VerifyAsync();
        Assert.Empty(verify.Differences);
        Assert.Equal((await rig.Legacy.AskClientAsync(everyRow)).Count, verify.Tables.Sum(table => table.Rows));
    }

    [Fact]
    public async Task All_of_120000_citext_keys_that_alternate_in_case_arrive()
    {
        await using var rig = await Rig.StartAsync("Postgres", "Postgres");
        const string Extension = "CREATE SCHEMA ext; CREATE EXTENSION citext SCHEMA ext;";
        await rig.Service.RunAsync(Extension);
        await rig.Legacy.RunAsync(
            $"""
            {Extension}
            CREATE TABLE m (name ext.citext PRIMARY KEY);
            INSERT INTO m SELECT CASE n % 2 WHEN 0 THEN 'K' ELSE 'k' END || n FROM generate_series(1, 120000) n
            """
        );

        await rig.ExpandAsync("m: {}");

        Assert.Equal(["120000"], await rig.Service.AskClientAsync("SELECT count(*) FROM m"));
        Assert.Equal(120_000, (await rig.VerifyAsync()).Tables[0].Rows);
    }
}
