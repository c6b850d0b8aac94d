using System.Data.Common;
using System.Diagnostics;

namespace Ficus.Sync.Tests.Support;

/// <summary>
/// PgBouncer in transaction mode, with one server session for each database, which every client must share.
/// </summary>
internal sealed class PgBouncer(Process process, string folder, int port) : IAsyncDisposable
{
    public static async Task<PgBouncer> StartAsync(TestDatabase on)
    {
        var server = new Npgsql.NpgsqlConnectionStringBuilder(on.Config.Connection);
        var folder = await Tool.NewServerFolderAsync();
        var port = Tool.FreePort();
        await File.WriteAllTextAsync(Path.Combine(folder, "users"), $"\"{server.Username}\" \"{server.Password}\"\n");
        await File.WriteAllTextAsync(
            Path.Combine(folder, "pgbouncer.ini"),
            $"""
            [databases]
            * = host={server.Host} port={server.Port}
            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {port}
            unix_socket_dir =
            auth_type = trust
            auth_file = {folder}/users
            pool_mode = transaction
            default_pool_size = 1
            """
        );
        var process = Tool.Start(Tool.Unprivileged("pgbouncer", "--quiet", Path.Combine(folder, "pgbouncer.ini")));
        var pooler = new PgBouncer(process, folder, port);
        await Eventually.Async(() => AnswersAsync(pooler.InFrontOf(on)), answers => answers);
        return pooler;
    }

    public TestDatabase InFrontOf(TestDatabase database) => database.With("Host", "127.0.0.1").With("Port", port);

    public async ValueTask DisposeAsync()
    {
        process.Kill();
        await process.WaitForExitAsync();
        process.Dispose();
        Directory.Delete(folder, recursive: true);
    }

    private static async Task<bool> AnswersAsync(TestDatabase database)
    {
        try
        {
            await database.RunAsync("SELECT 1");
            return true;
        }
        catch (DbException)
        {
            return false;
        }
    }
}
