using System.Data.Common;
using Ficus.Core.Configuration;

namespace Ficus.Testing;

/// <summary>Finds the database servers that tools/test provides.</summary>
internal static class Databases
{
    public const string Postgres = "FICUS_TEST_POSTGRES";
    public const string SqlServer = "FICUS_TEST_SQLSERVER";

    /// <summary>A database of a new name, which the store's migrations create.</summary>
    public static StoreConfig Fresh(StoreProvider provider) =>
        provider switch
        {
            StoreProvider.Postgres => new(provider, FreshConnection(DatabaseProvider.Postgres)),
            StoreProvider.SqlServer => new(provider, FreshConnection(DatabaseProvider.SqlServer)),
            _ => new(),
        };

    /// <summary>The connection string of a database that does not exist yet, on the provider's test server.</summary>
    public static string FreshConnection(DatabaseProvider provider)
    {
        var variable = provider == DatabaseProvider.Postgres ? Postgres : SqlServer;
        var server = Environment.GetEnvironmentVariable(variable);
        if (string.IsNullOrEmpty(server))
        {
            // tools/test cannot install SQL Server, so only its tests may go without a server.
            Skip.If(provider == DatabaseProvider.SqlServer, $"Set {SqlServer} to a connection string to run this.");
            throw new InvalidOperationException(
                $"Run tools/test, which starts PostgreSQL, or set {variable} to a connection string."
            );
        }
        var settings = new DbConnectionStringBuilder
        {
            ConnectionString = server,
            ["Database"] = $"ficus_test_{Guid.NewGuid():N}",
        };
        return settings.ConnectionString;
    }
}
