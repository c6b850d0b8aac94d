using System.CommandLine;
using Ficus.AdminApi.Files;
using Ficus.Cli.CommandLine;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Logging;
using Ficus.Store;
using Ficus.Sync;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ficus.Cli.Serving;

internal static class WorkerCommand
{
    public static Command Create(CommandContext cli)
    {
        var command = new Command(
            "worker",
            "Run the sync worker alone. Several may run; one at a time works on each data set."
        )
        {
            ConsoleLogs.AsJson,
        };
        command.SetAction((parsed, _) => RunAsync(cli.FileOf(parsed), logging => logging.AddTo(parsed)));
        return command;
    }

    public static async Task RunAsync(ConfigFile file, Action<ILoggingBuilder> configureLogging)
    {
        var followed = new FollowedFile(file, file.LoadOrThrow());
        var database = new StoreDatabase(followed.Config.Store, file.Directory);
        await database.MigrateAsync(CancellationToken.None);
        var builder = Host.CreateEmptyApplicationBuilder(new());
        configureLogging(builder.Logging);
        builder.Services.AddSingleton(new DataStore(database)).AddSyncWorker(file, _ => followed.Config);
        await builder.Build().RunAsync();
    }

    public static void AddSyncWorker(
        this IServiceCollection services,
        ConfigFile file,
        Func<IServiceProvider, FicusConfig> readConfig
    ) =>
        services.AddHostedService(provider => new SyncWorker(
            () => readConfig(provider).Data,
            file.Directory,
            provider.GetRequiredService<DataStore>(),
            provider.GetRequiredService<ILoggerFactory>().CreateLogger(Log.Category),
            TimeProvider.System
        ));

    /// <summary>The last good content of the file. The gateway is the one that reports a bad edit.</summary>
    private sealed class FollowedFile(ConfigFile file, LoadedConfig initial)
    {
        private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);

        private readonly Lock _lock = new();
        private (byte[] Content, FicusConfig Config, long ReadAt) _last = (initial.Content, initial.Config, 0);

        public FicusConfig Config
        {
            get
            {
                lock (_lock)
                {
                    try
                    {
                        if (TimeProvider.System.GetElapsedTime(_last.ReadAt) > Interval && file.Read() is var content)
                        {
                            _last = (
                                content,
                                content.SequenceEqual(_last.Content)
                                    ? _last.Config
                                    : file.Load(content, new Problems())?.Config ?? _last.Config,
                                TimeProvider.System.GetTimestamp()
                            );
                        }
                    }
                    catch (ConfigException)
                    {
                        // Missing for a moment while an editor saves it.
                    }

                    return _last.Config;
                }
            }
        }
    }
}
