using Ficus.Compare;
using Ficus.Core.Configuration;
using Microsoft.Data.Sqlite;

namespace Ficus.Cli.Tests.Processes;

[Collection(nameof(Processes))]
[Trait("Needs", "Setup")]
public sealed class StallTests
{
    public const string StallingType = "application/x-stall";

    [Fact]
    public async Task One_event_loop_serves_on_while_a_comparer_the_store_and_the_worker_are_all_stuck()
    {
        using var folder = new TempFolder();
        var from = await TestDatabase.CreateAsync(DatabaseProvider.Sqlite, folder);
        var to = await TestDatabase.CreateAsync(DatabaseProvider.Sqlite, folder);
        await from.RunAsync("CREATE TABLE orders (id int PRIMARY KEY)");
        await using Backend legacy = await AnsweringAsync("legacy");
        await using Backend service = await AnsweringAsync("service");
        Served.WriteFile(
            folder,
            legacy,
            service,
            "shadow: { queue: 50 }",
            $"comparers: '{typeof(StuckComparer).Assembly.Location}'\ndata: {{ orders: {{ from: "
                + $"{from.Yaml}, to: {to.Yaml}, tables: {{ orders: }} }} }}"
        );
        await using var gateway = await Served.StartAsync(
            folder,
            new(folder.Root, "env", "DOTNET_PROCESSOR_COUNT=1", "dotnet", Running.FicusAssembly, "serve")
        );
        await gateway.FicusAsync("data", "expand", "orders", "--wait");
        await gateway.FicusAsync("shadow", "orders");
        await gateway.Client.GetStringAsync("/api/orders/first");
        await Eventually.Async(() => gateway.Running.Output.Contains(nameof(StuckComparer), StringComparison.Ordinal));

        await using (await LockAsync(to.Config.Connection))
        {
            await from.RunAsync("INSERT INTO orders VALUES (1)");
            await using var store = await LockAsync($"Data Source={folder["ficus.db"]}");

            // Each of the three waits ten seconds or for ever, so a few requests behind any of them would pass the
            // limit.
            await Parallel
                .ForAsync(0, 100, async (_, cancellation) =>
                {
                    using var newcomer = TestGateway.NewClient(gateway.Client.BaseAddress!);
                    foreach (
                        var client in Enumerable
                            .Repeat<HttpClient[]>([gateway.Client, newcomer], 3)
                            .SelectMany(pair => pair)
                    )
                    {
                        Assert.Equal("legacy", await client.GetStringAsync("/api/orders/next", cancellation));
                        await Task.Delay(10, cancellation);
                    }
                })
                .WaitAsync(Eventually.Limit);
        }

        await Eventually.Async(() => to.RowsAsync("SELECT id FROM orders"), rows => rows is ["1"]);
        var report = await gateway.ReportAsync("orders", 551);
        Assert.Equal(0, report.Compared);
        Assert.Equal(551, report.Skipped);
    }

    private static async Task<Backend> AnsweringAsync(string name)
    {
        var backend = await Backend.StartAsync(name);
        backend.Handler = context =>
        {
            context.Response.ContentType = StallingType;
            return context.Response.WriteAsync(name);
        };
        return backend;
    }

    private static async Task<SqliteConnection> LockAsync(string connectionString)
    {
        var connection = new SqliteConnection($"{connectionString};Pooling=False");
        await connection.OpenAsync();
        await using var command = connection.CreateCommand();
        command.CommandText = "BEGIN EXCLUSIVE";
        await command.ExecuteNonQueryAsync();
        return connection;
    }

    internal sealed class StuckComparer : IBodyComparer
    {
        public bool CanCompare(string mediaType) => mediaType == StallingType;

        public IReadOnlyList<Difference> Compare(BodyPair bodies)
        {
            Console.WriteLine(nameof(StuckComparer));
            Thread.Sleep(Timeout.Infinite);
            return [];
        }
    }
}
