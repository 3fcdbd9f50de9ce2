/*
 * A fake SPI controller, bus 7, with a spidev device on each of its two chip selects.
 *
 * A transfer takes its real time. /proc/ledd-spi holds every transfer since it was last written
 * to, each as a struct record and its data; a suspend leaves a record of no length.
 * The parameters min_speed_hz and max_speed_hz apply from the next bind on.
 */

#include <linux/delay.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/proc_fs.h>
#include <linux/spi/spi.h>
#include <linux/suspend.h>

#define BUS_NUMBER 7
#define CHIP_SELECTS 2
#define LOG_BYTES (1 << 20)

static uint min_speed_hz, max_speed_hz;
module_param(min_speed_hz, uint, 0644);
module_param(max_speed_hz, uint, 0644);

struct record {
	u32 length;
	u32 speed_hz;
	u16 mode;
	u8 bits_per_word;
	u8 reads;
};

static u8 log[LOG_BYTES];
static size_t log_length;
static DEFINE_MUTEX(log_lock);

static void keep(const struct record *record, const void *data)
{
	mutex_lock(&log_lock);
	if (log_length + sizeof(*record) + record->length <= LOG_BYTES) {
		memcpy(log + log_length, record, sizeof(*record));
		memcpy(log + log_length + sizeof(*record), data, record->length);
		log_length += sizeof(*record) + record->length;
	}
	mutex_unlock(&log_lock);
}

static ssize_t log_read(struct file *file, char __user *to, size_t size, loff_t *offset)
{
	ssize_t count;

	mutex_lock(&log_lock);
	count = simple_read_from_buffer(to, size, offset, log, log_length);
	mutex_unlock(&log_lock);
	return count;
}

static ssize_t log_clear(struct file *file, const char __user *from, size_t size, loff_t *offset)
{
	mutex_lock(&log_lock);
	log_length = 0;
	mutex_unlock(&log_lock);
	return size;
}

static const struct proc_ops log_ops = { .proc_read = log_read, .proc_write = log_clear };

static int transfer_one(struct spi_controller *controller, struct spi_device *spi,
			struct spi_transfer *transfer)
{
	const struct record record = {
		.length = transfer->tx_buf ? transfer->len : 0,
		.speed_hz = transfer->speed_hz,
		.mode = spi->mode,
		.bits_per_word = transfer->bits_per_word,
		.reads = !!transfer->rx_buf,
	};
	unsigned long length_us = 8000000UL * transfer->len / transfer->speed_hz;

	keep(&record, transfer->tx_buf);
	usleep_range(length_us, length_us + 10);
	return 0;
}

static int probe(struct platform_device *pdev)
{
	struct spi_controller *controller = devm_spi_alloc_host(&pdev->dev, 0);
	/* Not the mode that pixels need, as another program may have left it. */
	struct spi_board_info info = {
		.modalias = "dh2228fv",
		.max_speed_hz = 500000,
		.mode = SPI_MODE_3 | SPI_LSB_FIRST,
	};
	int error;

	if (!controller)
		return -ENOMEM;
	controller->bus_num = BUS_NUMBER;
	controller->num_chipselect = CHIP_SELECTS;
	controller->mode_bits = SPI_MODE_3 | SPI_LSB_FIRST;
	controller->min_speed_hz = min_speed_hz;
	controller->max_speed_hz = max_speed_hz;
	controller->transfer_one = transfer_one;
	error = devm_spi_register_controller(&pdev->dev, controller);
	for (; !error && info.chip_select < CHIP_SELECTS; info.chip_select++)
		error = spi_new_device(controller, &info) ? 0 : -ENODEV;
	return error;
}

/* The guest's suspend goes only as far as the freezer, so no device hears of it. */
static int note_suspend(struct notifier_block *block, unsigned long event, void *unused)
{
	const struct record marker = {};

	if (event == PM_SUSPEND_PREPARE)
		keep(&marker, "");
	return NOTIFY_DONE;
}

static struct notifier_block suspend_notifier = { .notifier_call = note_suspend };

static struct platform_driver driver = {
	.driver.name = "ledd-spi",
	.probe = probe,
};

/* The guest is thrown away, so nothing unwinds: no exit function, and a failure is fatal. */
static int __init ledd_spi_init(void)
{
	if (!proc_create("ledd-spi", 0600, NULL, &log_ops) || platform_driver_register(&driver) ||
	    register_pm_notifier(&suspend_notifier) ||
	    IS_ERR(platform_device_register_simple("ledd-spi", PLATFORM_DEVID_NONE, NULL, 0)))
		panic("ledd-spi: cannot register the fake controller");
	return 0;
}
module_init(ledd_spi_init);

MODULE_DESCRIPTION("A fake SPI controller for ledd's tests");
MODULE_LICENSE("Dual MIT/GPL");
