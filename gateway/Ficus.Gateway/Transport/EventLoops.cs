using System.Globalization;
using System.Net.Sockets;
using System.Reflection;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;

namespace Ficus.Gateway.Transport;

/// <summary>
/// Runs each request on the thread that heard from its socket, as nginx does, which saves several thread switches. Only
/// the sockets of clients and backends are served so. The store, the worker, the admin listener and everything else that
/// may block stay on the thread pool. Not for an app that hosts Ficus, since its own middleware may block.
/// </summary>
internal sealed class EventLoops
{
    private const int SpareThreads = 16;

    // The runtime's documented switch is for the whole process. This is the same one for a single socket; should a later
    // runtime lack it, the pool serves everything, more slowly.
    private static readonly Action<Socket, bool>? SetInline = typeof(Socket)
        .GetProperty("PreferInlineCompletions", BindingFlags.Instance | BindingFlags.NonPublic)
        ?.SetMethod?.CreateDelegate<Action<Socket, bool>>();

    public static readonly EventLoops Off = new(isOn: false);

    private EventLoops(bool isOn) => IsOn = isOn;

    public bool IsOn { get; }

    /// <summary>Call before the process opens its first socket, which fixes the number of loops.</summary>
    public static void AddTo(IServiceCollection services)
    {
        const string LoopCount = "DOTNET_SYSTEM_NET_SOCKETS_THREAD_COUNT";

        // SQLite waits for a lock on a pool thread. New connections need one too, and the pool adds only two a second.
        ThreadPool.GetMinThreads(out var workers, out var completions);
        ThreadPool.SetMinThreads(workers + SpareThreads, completions);
        if (
            OperatingSystem.IsWindows()
            || SetInline is null
            || Environment.GetEnvironmentVariable("FICUS_EVENT_LOOPS") == "0"
        )
        {
            return;
        }

        Environment.SetEnvironmentVariable(
            LoopCount,
            Environment.GetEnvironmentVariable(LoopCount)
                ?? Environment.ProcessorCount.ToString(CultureInfo.InvariantCulture)
        );
        services
            .AddSingleton(new EventLoops(isOn: true))
            .Configure<SocketTransportOptions>(transport => transport.UnsafePreferInlineScheduling = true);
    }

    /// <summary>Goes after TLS, so that handshakes are made on the pool.</summary>
    public void Serve(ListenOptions listener) =>
        listener.Use(next =>
            connection =>
            {
                Adopt(connection.Features.Get<IConnectionSocketFeature>()?.Socket);
                return next(connection);
            }
        );

    public void Adopt(Socket? socket)
    {
        if (IsOn && socket is not null)
        {
            SetInline!(socket, true);
        }
    }
}
