using System.Diagnostics;
using Ficus.AdminApi.Files;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Gateway.Configuration;

namespace Ficus.Cli.Serving;

/// <summary>The last valid content of the file, for a separate worker. The gateway reports a bad edit.</summary>
internal sealed class ReloadingConfig(ConfigFile file, LoadedConfig initial)
{
    private static readonly TimeSpan ReloadInterval = TimeSpan.FromMilliseconds(100);

    private readonly Lock _lock = new();
    private byte[] _content = initial.Content;
    private FicusConfig _config = initial.Config;
    private long _readAt;

    public FicusConfig Config
    {
        get
        {
            lock (_lock)
            {
                if (Stopwatch.GetElapsedTime(_readAt) > ReloadInterval)
                {
                    Reload();
                }

                return _config;
            }
        }
    }

    private void Reload()
    {
        try
        {
            var content = file.Read();
            if (!content.SequenceEqual(_content))
            {
                _config = file.Load(content, new Problems())?.Config ?? _config;
                _content = content;
            }

            _readAt = Stopwatch.GetTimestamp();
        }
        catch (ConfigException)
        {
            // The file is missing for a moment while an editor saves it.
        }
    }
}
