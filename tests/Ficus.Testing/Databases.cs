using System.Data.Common;
using Ficus.Core.Configuration;

namespace Ficus.Testing;

/// <summary>Finds the database servers that tools/test provides.</summary>
internal static class Databases
{
    public const string Postgres = "FICUS_TEST_POSTGRES";
    public const string SqlServer = "FICUS_TEST_SQLSERVER";

    /// <summary>A database of a new name, which the store's migrations create.</summary>
    public static StoreConfig Fresh(StoreProvider provider)
    {
        if (provider == StoreProvider.Sqlite)
        {
            return new();
        }

        return new(
            provider,
            new DbConnectionStringBuilder
            {
                ConnectionString = Environment.GetEnvironmentVariable(
                    provider == StoreProvider.Postgres ? Postgres : SqlServer
                )
                    ?? throw new InvalidOperationException(
                        $"Run tools/test, which starts PostgreSQL, or set {Postgres} to a connection string."
                    ),
                ["Database"] = $"ficus_test_{Guid.NewGuid():N}",
            }.ConnectionString
        );
    }
}
