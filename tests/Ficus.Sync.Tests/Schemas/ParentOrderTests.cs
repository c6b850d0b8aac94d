namespace Ficus.Sync.Tests.Schemas;

/// <summary>Each has more rows than may be parked.</summary>
[Trait("Needs", "Setup")]
public sealed class ParentOrderTests
{
    [Theory]
    [InlineData("ALTER TABLE c_low ADD FOREIGN KEY (p) REFERENCES p")]
    [InlineData("ALTER TABLE c ADD FOREIGN KEY (p) REFERENCES p_all")]
    [InlineData(
        "ALTER TABLE c_low ADD FOREIGN KEY (p) REFERENCES p_all; "
            + "ALTER TABLE c_rest ADD FOREIGN KEY (p) REFERENCES p_all"
    )]
    public async Task A_foreign_key_on_a_partition_orders_the_tables_like_any_other(string foreignKey)
    {
        var schema = $"""
            CREATE TABLE p (id int PRIMARY KEY) PARTITION BY RANGE (id);
            CREATE TABLE p_all PARTITION OF p DEFAULT;
            CREATE TABLE c (id int PRIMARY KEY, p int NOT NULL) PARTITION BY RANGE (id);
            CREATE TABLE c_low PARTITION OF c FOR VALUES FROM (0) TO (1400);
            CREATE TABLE c_rest PARTITION OF c DEFAULT;
            {foreignKey};
            """;
        await using var rig = await Rig.StartAsync("Postgres", "Postgres");
        await rig.Service.RunAsync(schema);
        await rig.Legacy.RunAsync(
            $"{schema} INSERT INTO p SELECT generate_series(1, 1500); INSERT INTO c SELECT id, id FROM p"
        );
        var plan = await rig.PlanAsync("c: {}, p: {}");

        await rig.ExpandAsync("c: {}, p: {}");

        var progress = (await rig.CatchUpAsync()).Progress;
        Assert.Equal(["p", "c"], progress.Tables.Select(table => table.Name));
        Assert.Equal(0, progress.Parked);
        Assert.DoesNotContain(plan.Warnings, warning => warning.Contains("outside the set", StringComparison.Ordinal));
        await rig.AssertSameByClientAsync("SELECT * FROM c");
    }

    [Theory]
    [InlineData("Postgres")]
    [InlineData("Sqlite")]
    public async Task A_long_chain_of_rows_that_each_refer_to_the_next_arrives_and_the_services_own_row_stays(string to)
    {
        await using var rig = await Rig.StartAsync("Postgres", to);
        await rig.Legacy.RunAsync(
            """
            CREATE TABLE t (id int PRIMARY KEY, next int);
            INSERT INTO t SELECT n, nullif(n + 1, 21001) FROM generate_series(1, 21000) n
            """
        );
        await rig.Service.RunAsync(
            "CREATE TABLE t (id int PRIMARY KEY, next int REFERENCES t); INSERT INTO t VALUES (0, NULL)"
        );

        await rig.ExpandAsync("t: {}");

        Assert.Equal(0, (await rig.CatchUpAsync()).Progress.Parked);
        Assert.Equal(["21001"], await rig.Service.AskClientAsync("SELECT count(*) FROM t"));
        Assert.Equal(["20999"], await rig.Service.AskClientAsync("SELECT count(*) FROM t WHERE next = id + 1"));
    }

    [Fact]
    public async Task Rows_that_cannot_go_without_a_parent_that_comes_later_wait_for_it()
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Sqlite");
        await rig.Legacy.RunAsync(
            """
            CREATE TABLE t (id int PRIMARY KEY, root int);
            INSERT INTO t WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1100) SELECT i, 1100 FROM n
            """
        );
        await rig.Service.RunAsync("CREATE TABLE t (id int PRIMARY KEY, root int NOT NULL REFERENCES t)");

        await rig.ExpandAsync("t: {}");

        Assert.Equal(0, (await rig.CatchUpAsync()).Progress.Parked);
        await rig.AssertSameByClientAsync("SELECT * FROM t");
    }
}
