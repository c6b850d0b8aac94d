using System.Globalization;
using System.Net.Sockets;
using System.Reflection;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;

namespace Ficus.Gateway.Transport;

/// <summary>
/// Runs each request on the thread that heard from its socket, as nginx does, which saves several thread switches. Only
/// the sockets of clients and backends are served so. The store, the worker, the admin listener and everything else
/// that may block stay on the thread pool. Not for an app that hosts Ficus, since its own middleware may block.
/// </summary>
internal sealed class EventLoops
{
    private const int SpareThreads = 16;

    private const string LoopCountVariable = "DOTNET_SYSTEM_NET_SOCKETS_THREAD_COUNT";

    // The runtime's public switch for inline completions covers every socket in the process, the store's too. The
    // switch for one socket is internal, so it is set by reflection. If a later runtime lacks it, the thread pool
    // serves everything, more slowly.
    private static readonly Action<Socket, bool>? SetInline = FindSocketSwitch("PreferInlineCompletions");

    public static readonly EventLoops Off = new(isOn: false);

    private EventLoops(bool isOn) => IsOn = isOn;

    /// <summary>Whether this runtime has the internal switch. Windows has no event loops to run requests on.</summary>
    public static bool IsSupported => !OperatingSystem.IsWindows() && SetInline is not null;

    public bool IsOn { get; }

    /// <returns>The setter of an internal property, or null if there is no such Boolean property to set.</returns>
    public static Action<Socket, bool>? FindSocketSwitch(string name)
    {
        var property = typeof(Socket).GetProperty(name, BindingFlags.Instance | BindingFlags.NonPublic);
        if (property?.PropertyType != typeof(bool))
        {
            return null;
        }

        return property.SetMethod?.CreateDelegate<Action<Socket, bool>>();
    }

    /// <summary>Call before the process opens its first socket, which fixes the number of loops.</summary>
    public static void AddTo(IServiceCollection services)
    {
        // SQLite waits for a lock on a pool thread. New connections need one too, and the pool adds only two a second.
        ThreadPool.GetMinThreads(out var workers, out var completions);
        ThreadPool.SetMinThreads(workers + SpareThreads, completions);
        if (!IsSupported || Environment.GetEnvironmentVariable("FICUS_EVENT_LOOPS") == "0")
        {
            return;
        }

        if (Environment.GetEnvironmentVariable(LoopCountVariable) is null)
        {
            var oneForEachCore = Environment.ProcessorCount.ToString(CultureInfo.InvariantCulture);
            Environment.SetEnvironmentVariable(LoopCountVariable, oneForEachCore);
        }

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
