using Ficus.Core.Configuration;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace Ficus.Store.Tests;

public sealed class MigrationTests
{
    [Theory]
    [InlineData(nameof(StoreProvider.Sqlite))]
    [InlineData(nameof(StoreProvider.Postgres))]
    [InlineData(nameof(StoreProvider.SqlServer))]
    public void Each_engines_migrations_are_up_to_date_with_the_model(string provider)
    {
        using var context = Unconnected(Enum.Parse<StoreProvider>(provider));

        Assert.False(context.Database.HasPendingModelChanges(), "Run tools/add-migration.");
    }

    [Fact]
    public void The_sql_server_migrations_parse_as_transact_sql()
    {
        using var context = Unconnected(StoreProvider.SqlServer);

        var script = (TSqlScript)
            new TSql150Parser(initialQuotedIdentifiers: true).Parse(
                new StringReader(context.GetService<IMigrator>().GenerateScript()),
                out var errors
            );

        Assert.Empty(errors);
        Assert.Equal(
            context.Model.GetEntityTypes().Count(),
            script.Batches.SelectMany(batch => batch.Statements).OfType<CreateTableStatement>().Count()
        );
    }

    [Theory]
    [InlineData(nameof(StoreProvider.Sqlite), "Data Source=no/such/folder/ficus.db", "unable to open")]
    [InlineData(nameof(StoreProvider.Sqlite), "Data Source=:memory:", "needs a file")]
    [InlineData(nameof(StoreProvider.Sqlite), "Data Source=not-a-database", "not a database")]
    [InlineData(nameof(StoreProvider.Sqlite), "Dta Source=ficus.db", "dta source")]
    [InlineData(nameof(StoreProvider.Postgres), "Host=127.0.0.1;Port=CLOSED;Password=hunter2", "refused")]
    [InlineData(
        nameof(StoreProvider.SqlServer),
        "Server=127.0.0.1,CLOSED;User Id=u;Password=hunter2;Connect Timeout=1",
        "sqlserver store"
    )]
    public async Task A_store_that_cannot_be_opened_says_why(string provider, string connection, string reason)
    {
        using var folder = new TempFolder();
        using var closed = new ClosedPort();
        folder.Write("not-a-database", new string('x', 4096));
        var database = new StoreDatabase(
            new(
                Enum.Parse<StoreProvider>(provider),
                connection.Replace("CLOSED", $"{closed.Port}", StringComparison.Ordinal)
            ),
            folder.Root
        );

        var failure = await Assert.ThrowsAsync<StoreUnavailableException>(() =>
            database.MigrateAsync(CancellationToken.None)
        );

        Assert.Contains(reason, failure.Message, StringComparison.OrdinalIgnoreCase);
        Assert.DoesNotContain("hunter2", failure.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(nameof(StoreProvider.Sqlite))]
    [InlineData(nameof(StoreProvider.Postgres))]
    [Trait("Needs", "Setup")]
    public async Task Replicas_that_start_together_on_an_empty_store_all_bring_it_up_to_date(string provider)
    {
        using var folder = new TempFolder();
        var config = Databases.Fresh(Enum.Parse<StoreProvider>(provider));

        await Task.WhenAll(
            Enumerable
                .Range(0, 8)
                .Select(_ =>
                    Task.Run(() => new StoreDatabase(config, folder.Root).MigrateAsync(CancellationToken.None))
                )
        );

        await using var context = new StoreDatabase(config, folder.Root).Open();
        Assert.Equal(context.Database.GetMigrations(), await context.Database.GetAppliedMigrationsAsync());
    }

    private static StoreContext Unconnected(StoreProvider provider) =>
        new StoreDatabase(
            new(provider, provider == StoreProvider.Sqlite ? "Data Source=unused.db" : "Server=127.0.0.1"),
            Path.GetTempPath()
        ).Open();
}
