using System.CommandLine;
using System.Net.Sockets;
using Ficus.AdminApi.Files;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Output;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Edge;
using Ficus.Gateway.Hosting;
using Ficus.Gateway.Listeners;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Routing;
using Ficus.Gateway.Snapshots;
using Ficus.Gateway.Transport;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ficus.Cli.Serving;

internal static partial class ServeCommand
{
    public static Command Create(CommandContext cli)
    {
        Option<bool> noWorker = new("--no-worker") { Description = "Leave data sync to a separate 'ficus worker'." };
        var command = new Command("serve", "Run the gateway, its admin listener and the sync worker.")
        {
            noWorker,
            ConsoleLogs.AsJson,
        };
        command.SetAction(
            async (parsed, _) =>
            {
                var file = cli.FileOf(parsed);
                if (!file.Exists)
                {
                    throw new CommandException(
                        ExitCode.BadUsage,
                        $"{file.Name}: There is no such file. 'ficus init' writes one."
                    );
                }

                var loaded = file.LoadOrThrow();
                await using var app = Build(file, loaded, parsed, hasWorker: !parsed.GetValue(noWorker));
                try
                {
                    await app.StartAsync(CancellationToken.None);
                }
                catch (Exception error) when (error is IOException or SocketException)
                {
                    var listeners = string.Join(", ", loaded.Config.Listeners);
                    throw new CommandException(
                        ExitCode.BadUsage,
                        $"Cannot listen on {listeners} and {loaded.Config.Admin.Listen}: {error.Message}"
                    );
                }

                var logger = app.Services.GetRequiredService<ILoggerFactory>().CreateLogger(Log.Category);
                var address = string.Join(" and ", app.Urls);
                LogListening(logger, address, loaded.Config.Legacy.Describe(), loaded.Config.Routes.Count);
                await app.WaitForShutdownAsync(CancellationToken.None);
            }
        );
        return command;
    }

    // The empty builder reads no appsettings.json and no ASPNETCORE_ variables, which may be the monolith's.
    private static WebApplication Build(ConfigFile file, LoadedConfig loaded, ParseResult parsed, bool hasWorker)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        EventLoops.AddTo(builder.Services);
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                var edge = kestrel.ApplicationServices.GetRequiredService<EdgeDependencies>();
                var loops = kestrel.ApplicationServices.GetRequiredService<EventLoops>();
                foreach (var address in loaded.Config.Listeners)
                {
                    kestrel.ListenOn(address, listener =>
                    {
                        if (address.Scheme == Uri.UriSchemeHttps)
                        {
                            listener.UseCertificates(() => edge.ForClients);
                        }
                        else
                        {
                            CleartextHttp2.Allow(listener);
                        }

                        loops.Serve(listener);
                    });
                }
            });
        builder
            .Services.Configure<HostOptions>(host =>
                host.ShutdownTimeout = loaded.Config.Shutdown.Delay + loaded.Config.Shutdown.Drain
            )
            .AddGateway(file, loaded);
        builder.Logging.AddConsoleLogs(parsed);
        if (hasWorker)
        {
            builder.Services.AddSyncWorker(file, provider =>
                provider.GetRequiredService<SnapshotProvider>().Current.Config
            );
        }

        var app = builder.Build();

        // There is no other endpoint, so ASP.NET Core's routing would be time spent for nothing.
        app.Run(app.Services.GetRequiredService<RequestRouter>().HandleAsync);
        return app;
    }

    [LoggerMessage(
        11,
        LogLevel.Information,
        "Gateway on {Address}, in front of {Legacy}, with {Routes} route(s)",
        EventName = "Listening"
    )]
    private static partial void LogListening(ILogger logger, string address, string legacy, int routes);
}
