using System.Data.Common;
using System.Globalization;
using Ficus.Core.Configuration;

namespace Ficus.Testing;

/// <summary>A fresh PostgreSQL store, reached directly or over a line that the test can cut.</summary>
internal sealed class SharedStore : IDisposable
{
    public SharedStore()
    {
        var connection = new DbConnectionStringBuilder
        {
            ConnectionString = Databases.Fresh(StoreProvider.Postgres).Connection,
        };
        Direct = $"store: {{ provider: postgres, connection: '{connection}' }}";
        Line = new(
            (string)connection["Host"],
            connection.TryGetValue("Port", out var port) ? Convert.ToInt32(port, CultureInfo.InvariantCulture) : 5432
        );
        connection["Host"] = "127.0.0.1";
        connection["Port"] = Line.Port;
        OverLine = $"store: {{ provider: postgres, connection: '{connection}' }}";
    }

    /// <summary>The file's line for it.</summary>
    public string Direct { get; }

    public string OverLine { get; }

    public TcpRelay Line { get; }

    public void Dispose() => Line.Dispose();
}
