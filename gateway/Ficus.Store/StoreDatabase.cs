using System.Data.Common;
using Ficus.Core.Configuration;
using Microsoft.Data.SqlClient;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Npgsql;
using SQLitePCL;

namespace Ficus.Store;

/// <summary>The store cannot be reached, or refused the work. Nothing was half done.</summary>
internal sealed class StoreUnavailableException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>Waiting may mend it, unlike a setting that is wrong or a store that is too new.</summary>
    public bool IsTransient => InnerException is not (null or ArgumentException);
}

/// <summary>Someone else changed the same thing first.</summary>
internal sealed class StoreConflictException(string message) : Exception(message);

/// <summary>Opens the configured database, brings its schema up to date, and runs units of work in it.</summary>
internal sealed class StoreDatabase(StoreConfig config, string baseDirectory)
{
    private const int Attempts = 10;

    // The drivers would wait half a minute on a server that has vanished, and a replica would learn nothing meanwhile.
    private const int CommandSeconds = 10;

    private readonly Lazy<string> _connection = new(() =>
        config.Provider == StoreProvider.Sqlite ? Anchor(config.Connection, baseDirectory) : config.Connection
    );
    private volatile bool _owesMigration;

    public StoreContext Open() =>
        config.Provider switch
        {
            StoreProvider.Postgres => new PostgresContext { Connection = _connection.Value },
            StoreProvider.SqlServer => new SqlServerContext { Connection = _connection.Value },
            _ => new SqliteContext { Connection = _connection.Value },
        };

    /// <summary>If this fails, it is tried again before any later work.</summary>
    public async Task MigrateAsync(CancellationToken cancellation)
    {
        _owesMigration = true;
        await RetryAsync(() =>
            InContextAsync(async context =>
            {
                var applied = (await context.Database.GetAppliedMigrationsAsync(cancellation)).ToList();
                var known = context.Database.GetMigrations().ToList();
                if (applied.Except(known).FirstOrDefault() is { } unknown)
                {
                    throw new StoreUnavailableException(
                        $"The store was written by a newer Ficus (it has the migration {unknown}). Upgrade Ficus."
                    );
                }

                context.IsMigrating = true;
                var done = applied.Count;
                while (done < known.Count)
                {
                    done = await MigrateFromAsync(context, done, cancellation);
                }

                return true;
            })
        );
        _owesMigration = false;
    }

    public async Task<T> RunAsync<T>(Func<StoreContext, Task<T>> work)
    {
        if (_owesMigration)
        {
            await MigrateAsync(CancellationToken.None);
        }

        return await InContextAsync(context =>
        {
            context.Database.SetCommandTimeout(CommandSeconds);
            return work(context);
        });
    }

    /// <summary>For work that reads what it changes: if another process got there first, it is done again.</summary>
    public static async Task<T> RetryAsync<T>(Func<Task<T>> work)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await work();
            }
            catch (StoreConflictException) when (attempt < Attempts)
            {
                await Task.Delay(Random.Shared.Next(2 << attempt));
            }
        }
    }

    // PostgreSQL's migration lock ends with each migration, so a replica can be overtaken between two, and then repeats
    // one, which rolls back.
    private static async Task<int> MigrateFromAsync(StoreContext context, int done, CancellationToken cancellation)
    {
        try
        {
            await context.Database.MigrateAsync(cancellation);
            return int.MaxValue;
        }
        catch (PostgresException)
        {
            var doneNow = (await context.Database.GetAppliedMigrationsAsync(cancellation)).Count();
            if (doneNow == done)
            {
                throw;
            }

            return doneNow;
        }
    }

    private async Task<T> InContextAsync<T>(Func<StoreContext, Task<T>> work)
    {
        try
        {
            await using var context = Open();
            return await work(context);
        }
        catch (Exception error) when (error is DbUpdateConcurrencyException || IsRace(error.GetBaseException()))
        {
            throw new StoreConflictException(
                "Another process changed the store at the same moment. Look at 'ficus status', and try again."
            );
        }
        catch (Exception error) when (IsStoreFault(error))
        {
            throw new StoreUnavailableException(
                $"The {config.Provider.ToString().ToLowerInvariant()} store cannot be used: "
                    + $"{error.GetBaseException().Message.TrimEnd('.')}.",
                error
            );
        }
    }

    // Two processes made the same row, table or database, or they deadlocked.
    private static bool IsRace(Exception error) =>
        error switch
        {
            SqliteException sqlite => sqlite.SqliteExtendedErrorCode
                is raw.SQLITE_CONSTRAINT_PRIMARYKEY
                    or raw.SQLITE_CONSTRAINT_UNIQUE,
            PostgresException postgres => postgres.SqlState
                is PostgresErrorCodes.UniqueViolation
                    or PostgresErrorCodes.DeadlockDetected
                    or PostgresErrorCodes.DuplicateDatabase
                    or PostgresErrorCodes.DuplicateTable
                    or PostgresErrorCodes.DuplicateObject,

            // A duplicate key (two numbers), a deadlock, and a database or an object that exists.
            SqlException sqlServer => sqlServer.Number is 2627 or 2601 or 1205 or 1801 or 2714,
            _ => false,
        };

    // EF Core wraps transient faults in InvalidOperationException; drivers throw ArgumentException for a bad connection
    // string.
    private static bool IsStoreFault(Exception error) =>
        error
            is DbException
                or DbUpdateException
                or TimeoutException
                or IOException
                or System.Net.Sockets.SocketException
                or ArgumentException
        || error.InnerException is DbException or DbUpdateException;

    /// <summary>Makes a SQLite connection string's path relative to the file that gave it.</summary>
    public static string Anchor(string connection, string baseDirectory)
    {
        var settings = new SqliteConnectionStringBuilder(connection);
        if (settings.DataSource is "" or ":memory:" || settings.Mode == SqliteOpenMode.Memory)
        {
            throw new StoreUnavailableException(
                "A sqlite database needs a file, or nothing would survive a restart. Use \"Data Source=ficus.db\"."
            );
        }

        var isUri = settings.DataSource.StartsWith("file:", StringComparison.Ordinal);
        if (!isUri)
        {
            settings.DataSource = Path.GetFullPath(settings.DataSource, baseDirectory);
        }
        return settings.ToString();
    }
}
